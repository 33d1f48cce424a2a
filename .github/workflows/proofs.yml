name: proofs
on: [push, pull_request]
permissions: {contents: read}
jobs:
  prove:
    runs-on: ubuntu-latest
    container: debian:12
    steps:
      - uses: actions/checkout@v4
      - run: ./run prove
