// Numbers as the rest of the page prints them, and elements whose content stays text.

const threeFigures = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const wholeNumbers = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });

export const known = Number.isFinite;
export const gust = (value) => (known(value) ? value.toFixed(1) : "–");
export const speed = (value) => (known(value) ? `${gust(value)} m/s` : "no value");
export const money = (value) => (known(value) ? threeFigures.format(value) : "–");
export const whole = (value) => (known(value) ? wholeNumbers.format(value) : "–");
export const years = (value) => (value >= 100 ? whole(value) : money(value));
export const inYears = (value) => (years(value) === "1" ? "1 year" : `${years(value)} years`);
export const byId = (id) => document.getElementById(id);

export function interval(low, high, format) {
  if (!known(high)) return "";
  return known(low) ? `${format(low)} to ${format(high)}` : `up to ${format(high)}`;
}

// Strings among the children become text nodes, so no name is ever read as markup.
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children.filter(Boolean));
  return made;
}
