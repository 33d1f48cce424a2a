#include "proofs/guarded/stand_ins.hpp"
namespace tagheap::proof { std::vector<Theorem> wary_theorems() { return {}; } }
