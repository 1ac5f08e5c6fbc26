// Text from a file, a peer or a caller, made safe to show.

/** Text from a file or a caller, made short and safe to put in a message. */
export function quote(text: string): string {
  return `"${printable(text.length > 64 ? `${text.slice(0, 64)}...` : text)}"`;
}

/** Text with its control and direction characters spelled out, so that a terminal shows it and does not obey it. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu, (character) => {
    const code = character.charCodeAt(0).toString(16);
    return code.length > 2 ? `\\u${code}` : `\\x${code.padStart(2, "0")}`;
  });
}
