// How a picture is to be rendered (PS3.18 8.3.5).
import { quote } from "@x/dicom-io/checks";
import type { VOIWindow } from "@x/dicom-pixel";
import type { Context } from "../context.ts";
import { HTTPError } from "../http/errors.ts";
import type { Viewport } from "./viewport.ts";

/** The choices of a request for pictures. */
export interface RenderParameters {
  window: VOIWindow | undefined;
  viewport: Viewport | undefined;
  quality: number | undefined;
}

const FUNCTIONS: Readonly<Record<string, VOIWindow["function"]>> = {
  linear: "LINEAR",
  "linear-exact": "LINEAR_EXACT",
  linear_exact: "LINEAR_EXACT",
  sigmoid: "SIGMOID",
};
/** A few bytes of URL must not ask for gigabytes. */
const LONGEST_SIDE = 8192;

/** The error for a parameter that cannot be used. */
export function badParameter(name: string, text: string, expected: string): HTTPError {
  return new HTTPError(400, `${name} must be ${expected}, not ${quote(text)}.`);
}

/** The numbers of a list. One that is left out is `undefined`, and one that is no number NaN. */
export function numbersIn(texts: readonly string[]): (number | undefined)[] {
  const numberOf = (text: string): number => (Number.isFinite(Number(text)) ? Number(text) : Number.NaN);
  return texts.map((text) => (text.trim() === "" ? undefined : numberOf(text)));
}

/** A whole number from 1 to `most`, if it is given. */
export function countOf(name: string, text: string | null, most = LONGEST_SIDE): number | undefined {
  if (text === null || text === "") return undefined;
  const isInRange = /^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= most;
  if (!isInRange) throw badParameter(name, text, `a whole number from 1 to ${most}`);
  return Number(text);
}

/** A window, from text of the form "center,width,function". */
export function windowOf(text: string): VOIWindow {
  const [centerText, widthText = "", name = "linear", ...others] = text.toLowerCase().split(",");
  const [center = Number.NaN, width = Number.NaN] = numbersIn([centerText, widthText]);
  const isWideEnough = name === "linear" ? width >= 1 : width > 0;
  const hasForm = Object.hasOwn(FUNCTIONS, name) && others.length === 0;
  if (Number.isNaN(center) || !isWideEnough || !hasForm)
    throw badParameter("The window", text, "a center, a width, and linear, linear-exact or sigmoid");
  return { center, width, function: FUNCTIONS[name] };
}

function viewportOf(text: string): Viewport {
  const [widthText, heightText = "", ...regionTexts] = text.split(",");
  const [width, height] = [widthText, heightText].map((side) => countOf("A side of the viewport", side));
  const region = numbersIn(regionTexts);
  const [x = 0, y = 0, regionWidth, regionHeight] = region;
  const isRegionValid = region.length <= 4 && !region.includes(Number.NaN);
  if (!isRegionValid || (width ?? height) === undefined)
    throw badParameter("viewport", text, "vw,vh or vw,vh,sx,sy,sw,sh");
  return {
    width,
    height,
    regionIn: (image) => ({
      x: Math.abs(x),
      y: Math.abs(y),
      width: regionWidth ?? image.width - Math.abs(x),
      height: regionHeight ?? image.height - Math.abs(y),
    }),
  };
}

/** Warns of what is asked for and is not drawn. */
export function warnOfIgnored({ parameters, warnings }: Context): void {
  if (parameters.get("annotation")) warnings.add("Annotations are not supported, and were not drawn.");
  if (![null, "no"].includes(parameters.get("iccprofile"))) warnings.add("ICC profiles are not supported.");
}

/** Reads the parameters of a rendered resource. */
export function renderingOf(context: Context): RenderParameters {
  const { parameters } = context;
  const [window, viewport] = [parameters.get("window"), parameters.get("viewport")];
  warnOfIgnored(context);
  return {
    window: window === null ? undefined : windowOf(window),
    viewport: viewport === null ? undefined : viewportOf(viewport),
    quality: countOf("quality", parameters.get("quality"), 100),
  };
}
