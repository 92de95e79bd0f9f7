// Figures in words, and elements whose text is only ever text.

const byId = (name) => document.getElementById("gf-" + name);

function element(tag, text, ...children) {
  const made = document.createElement(tag);
  made.textContent = text;
  made.append(...children);
  return made;
}

function figure(value, digits = 3) {
  if (!Number.isFinite(value)) return "–";
  if (Math.abs(value) < 1e-9) return "0";
  const decimals = Math.max(0, digits - 1 - Math.floor(Math.log10(Math.abs(value))));
  return value.toLocaleString("en-GB", { maximumFractionDigits: Math.min(decimals, 20) });
}

const about = (value) => figure(Number(value?.toPrecision(3)));

function money(value, currency) {
  const [size, word] = [[1e9, " billion"], [1e6, " million"]].find(([least]) => value >= least * 0.9995) || [1, ""];
  const text = figure(value / size) + word;
  return /\p{L}$/u.test(currency) ? `${text} ${currency}` : currency + text;
}

const counted = (number, noun) => `${figure(number)} ${noun}${number === 1 ? "" : "s"}`;
const withUnit = (value, unit) => `${figure(value)} ${unit}`.trim();

function chanceText(chance, isOneEvent, { byChance, isRate }) {
  if (Number.isNaN(chance)) return "no source";
  if (isOneEvent && byChance) return `${figure(100 * chance, 2)}% in this event`;
  if (isOneEvent) return chance > 0.5 ? "loses service" : "keeps service";
  if (chance === 0) return "none in this study";
  if (isRate && chance > 0.5) return `${figure(chance, 2)} times a year`;
  return chance > 0.5 ? `${figure(100 * chance)}% a year` : `1 in ${figure(1 / chance)} years`;
}

function classOf(classes, value) {
  let number = 0;
  while (number < classes.breaks.length && value > classes.breaks[number]) number++;
  return number;
}

function key(shape, colour, label, size) {
  const mark = element("i", "");
  mark.className = shape;
  mark.style.color = colour;
  if (size) mark.style.width = mark.style.height = size + "px";
  const holder = element("span", "", mark);
  holder.className = "gf-key";
  return element("li", "", holder, label);
}
