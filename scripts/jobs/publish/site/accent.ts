/** A registry's own colour, moved towards black or white until text in it can be read. */
type Colour = number[];

/** WCAG's minimum is 4.5, and rounding must not take it below. */
const CONTRAST = 4.6;
/** From base.css: for each scheme, its surface, and the background nearest to the text's colour. */
const SCHEMES = {
  light: { surface: '#ffffff', nearest: '#f0f1ed', towards: '#000000' },
  dark: { surface: '#1a201e', nearest: '#232a28', towards: '#ffffff' },
};

function parse(hex: string): Colour {
  const digits = hex.length === 4 ? hex.replace(/\w/g, '$&$&') : hex;
  return [1, 3, 5].map((start) => parseInt(digits.slice(start, start + 2), 16));
}

const format = (colour: Colour): string => `#${colour.map((each) => each.toString(16).padStart(2, '0')).join('')}`;
const mix = (a: Colour, b: Colour, share: number): Colour =>
  a.map((each, index) => Math.round(each + ((b[index] ?? 0) - each) * share));

function luminance(colour: Colour): number {
  const [red = 0, green = 0, blue = 0] = colour.map((each) =>
    each <= 10 ? each / 3294.6 : ((each / 255 + 0.055) / 1.055) ** 2.4,
  );
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}

function contrast(a: Colour, b: Colour): number {
  const [x, y] = [luminance(a) + 0.05, luminance(b) + 0.05];
  return Math.max(x, y) / Math.min(x, y);
}

function variables(accent: Colour, { surface, nearest, towards }: (typeof SCHEMES)['light']): string {
  const soft = mix(parse(surface), accent, 0.12);
  const shades = Array.from({ length: 51 }, (_, step) => mix(accent, parse(towards), step / 50));
  const ink =
    shades.find((each) => Math.min(contrast(each, soft), contrast(each, parse(nearest))) >= CONTRAST) ?? parse(towards);
  return `:root{--accent:${format(ink)};--accent-soft:${format(soft)}}`;
}

export const accentStyle = (hex: string): string =>
  `${variables(parse(hex), SCHEMES.light)}@media (prefers-color-scheme:dark){${variables(parse(hex), SCHEMES.dark)}}\n`;
