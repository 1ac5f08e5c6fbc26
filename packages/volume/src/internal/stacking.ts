// The two halves of `findStacks`, for a caller that cannot keep every header in memory, and the choice of one stack.
// For the toolkit's own packages. This is no API: it may change in any release.

export { describeFrames, type FrameFacts } from "../frames/describe.ts";
export { mainStacks, onlyStack } from "../stacks/choose.ts";
export { type SourcedFrame, stackFrames } from "../stacks/find.ts";
