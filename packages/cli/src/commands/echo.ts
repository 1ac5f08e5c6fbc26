import { withArchive } from "../network/connect.ts";
import type { NetworkFlags } from "../network/flags.ts";
import { printLines } from "../terminal.ts";

/** Checks that an archive answers. */
export function echo(address: string, flags: NetworkFlags): Promise<void> {
  return withArchive(address, flags, async (archive) => {
    const start = performance.now();
    await archive.echo();
    await printLines([`The archive answered in ${Math.ceil(performance.now() - start)} ms.`]);
  });
}
