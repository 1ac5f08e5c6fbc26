import { library } from "../../tools/tsup.ts";

const entries = { index: "src/index.ts", node: "src/node/index.ts" };
// The two targets of the `#deflate` import. They are not public, so they need no declarations.
const variants = { "deflate-zlib": "src/deflate/zlib.ts", "deflate-fflate": "src/deflate/fflate.ts" };

export default library({ ...entries, ...variants }, process.env.DTS === "0" ? {} : { dts: { entry: entries } });
