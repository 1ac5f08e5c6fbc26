packages:
  - packages/*
  - tools/*
  - examples
  - examples/viewer
  - tests

ignoredBuiltDependencies:
  - core-js-pure
  - esbuild
