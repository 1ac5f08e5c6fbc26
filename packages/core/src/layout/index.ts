export { type Charset, charsetOf } from "../charset/index.ts";
