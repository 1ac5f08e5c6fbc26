import { buildQuickStart } from "../../tools/quick-start.ts";
import { entriesIn, library } from "../../tools/tsup.ts";

export default library(
  { bin: "src/bin.ts", worker: "src/batch/worker.ts", ...entriesIn("tasks") },
  { dts: false, onSuccess: () => buildQuickStart(".", "dist") },
);
