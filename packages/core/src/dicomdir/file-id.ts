// From a File ID (PS3.10 8.2) to a path. Real media break the rules on case, length and characters, so only what
// could lead out of the folder is refused.

/** Dots and spaces alone, which Windows may read as ".."; a drive or stream; a control character; a Windows device. */
const UNSAFE = /^[. ]*$|[:\p{Cc}]|^(?:CON|PRN|AUX|NUL|(?:COM|LPT)[\d¹²³]|CONIN\$|CONOUT\$) *(?:\.|$)/iu;

/** A relative path with "/" between its parts, or `undefined` if the ID could lead anywhere but into the folder. */
export function pathOf(fileID: string): string | undefined {
  const parts = fileID
    .split(/[\\/]/)
    .map((part) => part.trim())
    .filter((part) => part !== ".");
  return parts.length === 0 || parts.some((part) => UNSAFE.test(part)) ? undefined : parts.join("/");
}
