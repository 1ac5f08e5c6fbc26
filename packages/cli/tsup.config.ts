import { buildQuickStart } from "../../tools/quick-start.ts";
import { entriesIn, library } from "../../tools/tsup.ts";
import { buildViewer } from "../../tools/viewer.ts";

export default library(
  { bin: "src/bin.ts", worker: "src/batch/worker.ts", ...entriesIn("tasks") },
  {
    dts: false,
    onSuccess: async () => void (await Promise.all([buildQuickStart(".", "dist"), buildViewer("dist/viewer")])),
  },
);
