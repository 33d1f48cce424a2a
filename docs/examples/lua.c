/* Lua 5.4 or 5.5 inside one fixed block. The script runs out of it, and goes on. */
#include <lauxlib.h>
#include <lualib.h>
#include <tagheap/interpreter.h>

static const char script[] =
    "local function tree(depth) return depth > 0 and {tree(depth - 1), tree(depth - 1)} or {} end\n"
    "local function count(node) return node[1] and 1 + count(node[1]) + count(node[2]) or 1 end\n"
    "print(count(tree(10)), pcall(tree, 30))\n"
    "collectgarbage()\n"
    "local words = {}\n"
    "for word in ('one two three '):rep(300):gmatch('%a+') do words[#words + 1] = word:upper() end\n"
    "table.sort(words)\n"
    "print(#words, words[#words])\n";

int main(void) {
  static char memory[512 * 1024];
  tagheap_t *heap = tagheap_init(memory, sizeof memory);
#if LUA_VERSION_NUM >= 505
  lua_State *lua = lua_newstate(tagheap_lua_alloc, heap, luaL_makeseed(NULL));
#else
  lua_State *lua = lua_newstate(tagheap_lua_alloc, heap);
#endif
  luaL_openlibs(lua);
  const int failed = luaL_dostring(lua, script);
  lua_close(lua);
  return failed || tagheap_get_stats(heap).used != 0 ||
         tagheap_check(memory, sizeof memory, NULL) != TAGHEAP_OK;
}
