/**
 * Spells a keyword out as words: "NumberOfFrames" is "Number of Frames". Most names of the standard come out right,
 * and the generator stores the others, so a change here needs the tables generated again.
 */
export function spellOut(keyword: string): string {
  return keyword
    .replace(/[a-z](?=[A-Z\d])|[A-Z\d](?=[A-Z][a-z])/g, "$& ")
    .replace(/ (Of|In|To|For|And|Or|Per|At|From|On)(?= )/g, (word) => word.toLowerCase())
    .replace("Date Time", "DateTime");
}
