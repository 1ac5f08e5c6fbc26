// Ages over 89, which so few people reach that they can identify (45 CFR 164.514(b)(2)(i)(C)).
import { type Dataset, Element } from "@x/dicom-core";
import { Tag } from "./tags.ts";
import { itemIn, numberIn, textIn } from "./text.ts";

const CAP = 90;
/** How many of each UCUM unit make a year. */
const PER_YEAR: ReadonlyMap<string, number> = new Map([
  ["a", 1],
  ["mo", 12],
  ["wk", 365.25 / 7],
  ["d", 365.25],
]);

/** The text of an AS value with 90 years for any more. Other units cannot count that far. Writers leave out the "Y". */
export function cappedAge(text: string): string {
  return text.replace(/(?<![\d.])\d+(?:\.\d+)?(?: ?Y|(?=\\|$))/gi, (age) =>
    Number.parseFloat(age) > CAP ? `0${CAP}Y` : age,
  );
}

/** Caps the number of a measured value that is an age. It returns whether the value changed. */
export function capMeasuredAge(measured: Dataset): boolean {
  const units = itemIn(measured, Tag.MeasurementUnitsCodeSequence);
  const perYear = PER_YEAR.get(units ? textIn(units, Tag.CodeValue) : "a") ?? 1;
  const most = Math.ceil(CAP * perYear);
  const ratio = numberIn(measured, Tag.RationalNumeratorValue) / numberIn(measured, Tag.RationalDenominatorValue);
  const forms = [numberIn(measured, Tag.NumericValue), numberIn(measured, Tag.FloatingPointValue), ratio];
  if (!forms.some((age) => age > most)) return false;
  measured.setElement(Element.from(Tag.NumericValue, "DS", most));
  for (const tag of [Tag.FloatingPointValue, Tag.RationalNumeratorValue, Tag.RationalDenominatorValue])
    measured.delete(tag);
  return true;
}
