import { library } from "../../tools/tsup.ts";

export default library({ bin: "src/bin.ts", worker: "src/batch/worker.ts" }, { dts: false });
