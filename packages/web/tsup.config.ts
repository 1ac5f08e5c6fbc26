import { declarations, library } from "../../tools/tsup.ts";

export default library(
  { index: "src/index.ts", "index-node": "src/index-node.ts" },
  // A connection is AsyncDisposable, which a user's `lib` may not declare.
  { dts: declarations({ entry: "src/index.ts", banner: '/// <reference lib="esnext.disposable" />' }) },
);
