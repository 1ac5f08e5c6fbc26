// The workspace's packages, as their manifests describe them.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** The root of the repository. */
export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** The fields of a package.json that the release tools read. */
export interface Manifest {
  name: string;
  version: string;
  exports?: Record<string, string | { types: string }>;
  dependencies?: Record<string, string>;
  peerDependencies?: Record<string, string>;
}

/** An entry point that has types. */
export interface Entry {
  /** What a user imports, such as `@x/dicom-core/node`. */
  specifier: string;
  /** The path of its built declarations. */
  types: string;
}

/** The package.json of a folder. */
export const readManifest = (folder: string): Manifest =>
  JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));

/** Every package under packages/, with its folder's name as `id`. */
export function packages(root: string = ROOT): (Manifest & { id: string; entries: Entry[] })[] {
  const folders = readdirSync(join(root, "packages"), { withFileTypes: true }).filter((entry) => entry.isDirectory());
  return folders.map(({ name: id }) => {
    const folder = join(root, "packages", id);
    const manifest = readManifest(folder);
    const entries = Object.entries(manifest.exports ?? {}).flatMap(([path, target]) =>
      typeof target === "string" || path.includes("internal")
        ? []
        : { specifier: manifest.name + path.slice(1), types: join(folder, target.types) },
    );
    return { ...manifest, id, entries };
  });
}
