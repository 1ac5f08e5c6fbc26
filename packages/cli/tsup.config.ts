import { library } from "../../tools/tsup.ts";

export default library({ bin: "src/bin.ts" }, { dts: false });
