import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { packages, ROOT, readManifest } from "../../tools/release/workspace.ts";
import { expectWorkingCommand, expectWorkingServer, project, SAMPLES, shell, tool } from "./consumer.ts";

const PACKAGES = packages();
const ENTRIES = PACKAGES.flatMap(({ entries }) => entries.map(({ specifier }) => specifier));
const CORE = ["core", "dcmtime", "dict", "io", "personname"];

const temp = mkdtempSync(join(tmpdir(), "dicom-tarballs-"));
const tarball = (id) => join(temp, `x-dicom-${id}-${readManifest(join(ROOT, "packages", id)).version}.tgz`);
const standalone = join(temp, `dicom-toolkit-${readManifest(ROOT).version}.tgz`);

beforeAll(() => void shell(ROOT, tool("tsx"), "tools/release/pack.ts", temp));
afterAll(() => rmSync(temp, { recursive: true, force: true }));

describe.each(PACKAGES)("the tarball of $id", ({ id, entries }) => {
  test("has its README, the license and dist, and nothing else", () => {
    const tops = shell(temp, "tar", "-tzf", tarball(id)).match(/(?<=^package\/)[^/\n]+/gm);
    const rest = new Set(tops.filter((name) => name !== "CHANGELOG.md"));
    expect([...rest].sort()).toEqual(["LICENSE", "README.md", "dist", "package.json"]);
    const readme = readFileSync(join(ROOT, "packages", id, "README.md"), "utf8");
    expect(shell(temp, "tar", "-xzOf", tarball(id), "package/README.md")).toBe(readme);
  });

  test("passes publint", () => {
    expect(shell(temp, tool("publint", "tests"), "run", tarball(id), "--strict", "--level", "warning")).toMatch(
      /All good/,
    );
  });

  if (entries.length === 0) return;
  test("passes are-the-types-wrong in every resolution mode", () => {
    // That rule is for a Node that cannot require() an ES module. Every Node in `engines` can.
    const flags = ["--no-definitely-typed", "--ignore-rules", "cjs-resolves-to-esm"];
    // This is a script to serve, and no module to import.
    flags.push("--exclude-entrypoints", "pool-worker.js");
    expect(shell(temp, tool("attw", "tests"), tarball(id), ...flags)).toMatch(/No problems found/);
  });
});

test("core alone reads metadata, even of a compressed file, and brings no pixel code", async () => {
  const { folder, node } = await project(join(temp, "core"), CORE.map(tarball));
  const installed = Object.keys(JSON.parse(readFileSync(join(folder, "package-lock.json"), "utf8")).packages);
  expect(installed).toEqual(["", ...CORE.map((id) => `node_modules/@x/dicom-${id}`), "node_modules/fflate"]);
  const script = `
    import { readFile } from "@x/dicom-core/node";
    const file = await readFile("j2k.dcm");
    console.log(file.get("PatientName"), file.get("Rows"), file.transferSyntax);`;
  expect(node("read.mjs", script)).toBe("Sample^Synthetic 48 1.2.840.10008.1.2.4.90");
});

describe("core and pixel", () => {
  let user: Awaited<ReturnType<typeof project>>;
  beforeAll(async () => {
    user = await project(join(temp, "pixel"), [...CORE, "pixel"].map(tarball));
  });

  test("give a PNG", () => {
    user.node(
      "png.mjs",
      `import { writeFileSync } from "node:fs";
      import { readFile } from "@x/dicom-core/node";
      import { decodeFrame, render } from "@x/dicom-pixel";
      import { encodePNG } from "@x/dicom-pixel/node";
      const file = await readFile("native.dcm");
      const image = await render(file, await decodeFrame(file, 0), { window: { center: 128, width: 256 } });
      writeFileSync("native.png", encodePNG(image));`,
    );
    expect(user.png("native.png")).toEqual(SAMPLES);
  });

  test("take a custom decoder", () => {
    const script = `
      import { DicomError } from "@x/dicom-core";
      import { readFile } from "@x/dicom-core/node";
      import { decodeFrame, registerDecoder } from "@x/dicom-pixel";
      const file = await readFile("private.dcm");
      const before = await decodeFrame(file, 0).catch((error) => error);
      registerDecoder(file.transferSyntax, { decode: (bytes) => ({ bytes: bytes.map((byte) => byte * 10) }) });
      console.log(before instanceof DicomError, ...(await decodeFrame(file, 0)).data);`;
    expect(user.node("decoder.mjs", script)).toBe("true 10 20");
  });
});

describe("all the packages", () => {
  let user: Awaited<ReturnType<typeof project>>;
  beforeAll(async () => {
    user = await project(join(temp, "all"), [...PACKAGES.map(({ id }) => tarball(id)), "@types/node@20"]);
  });

  test("give the dicom command through npx", () => {
    expectWorkingCommand(user, "npx", "--no", "dicom");
  });

  test("give the server, with its viewer", () => expectWorkingServer(user, "node_modules/.bin/dicom"));

  test("give the same exports to import and to require", () => {
    const script = (load) => `(async () => {
      for (const entry of ${JSON.stringify(ENTRIES)}) console.log(entry, Object.keys(${load}(entry)).join());
    })();`;
    const imported = user.node("import.mjs", script("await import"));
    expect(imported.match(/^\S+(?= \w)/gm)).toEqual(ENTRIES);
    expect(user.node("require.cjs", script("require"))).toBe(imported);
  });

  const NODE = { lib: ["ES2022"], types: ["node"] };
  test.each([
    ["an ES module for Node", "mts", { ...NODE, module: "NodeNext" }],
    ["CommonJS for Node", "cts", { ...NODE, module: "NodeNext" }],
    ["CommonJS with the old resolution", "ts", { ...NODE, module: "CommonJS" }],
    ["a bundle for browsers", "ts", { lib: ["ES2022", "DOM"], types: [], module: "Preserve" }],
  ])("compile in strict TypeScript as %s", (_, extension, options) => {
    const entries = ENTRIES.filter((entry) => options.types.length > 0 || !entry.endsWith("/node"));
    user.put(
      `typed.${extension}`,
      `${entries.map((entry, i) => `export * as entry${i} from "${entry}";`).join("\n")}
      import { parse } from "@x/dicom-core";
      import { decodeFrame } from "@x/dicom-pixel";
      import { write } from "@x/dicom-writer";
      export async function use(bytes: Uint8Array): Promise<[number[] | undefined, number, Uint8Array]> {
        const file = parse(bytes);
        // @ts-expect-error: not a keyword
        file.get("PatientNmae");
        // @ts-expect-error: not a string
        file.get("Rows") satisfies string | undefined;
        return [file.get("PixelSpacing"), (await decodeFrame(file, 0)).rows, write(file)];
      }`,
    );
    const strictest = { strict: true, exactOptionalPropertyTypes: true, noUncheckedIndexedAccess: true };
    const compilerOptions = { ...strictest, skipLibCheck: false, noEmit: true, target: "ES2022", ...options };
    user.put("tsconfig.json", JSON.stringify({ compilerOptions, files: [`typed.${extension}`] }));
    expect(user.run(tool("tsc"), "-p", ".")).toBe("");
  });
});

test("the self-contained command installs globally, with no other tarball", async () => {
  const user = await project(join(temp, "global"), ["--global", "--prefix", join(temp, "prefix"), standalone]);
  expect(readdirSync(user.folder)).not.toContain("node_modules");
  expectWorkingCommand(user, join(temp, "prefix/bin/dicom"));
});
