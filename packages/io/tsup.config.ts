import { library } from "../../tools/tsup.ts";

const entries = { index: "src/index.ts", node: "src/node/index.ts" };
// The two targets of the `#deflate` import. They are not public, so they need no declarations.
const variants = { "deflate-zlib": "src/deflate/zlib.ts", "deflate-fflate": "src/deflate/fflate.ts" };

export default library(
  { ...entries, ...variants },
  {
    dts: process.env.DTS !== "0" && { entry: entries },
    // Each file costs start-up time, and the entries share little.
    splitting: false,
    // `#deflate` stays an import in the code alone: the declarations take in its types.
    esbuildOptions(options) {
      options.external = ["#deflate"];
    },
  },
);
