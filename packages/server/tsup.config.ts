import { declarations, library } from "../../tools/tsup.ts";

const typed = { index: "src/index.ts", node: "src/node/index.ts" };

export default library(
  { ...typed, "index-node": "src/index-node.ts" },
  // A server is AsyncDisposable, which a user's `lib` may not declare.
  { dts: declarations({ entry: typed, banner: '/// <reference lib="esnext.disposable" />' }) },
);
