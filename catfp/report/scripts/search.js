// Find a zone by its code or its name, one of the storm's stations, or a town.

import { zoneTitle } from "./readings.js";
import { byId, element } from "./text.js";

const MOST_MATCHES = 8;
// Letters that are no plain letter with an accent.
const LETTERS = { ß: "ss", ł: "l", ø: "o", æ: "ae", œ: "oe", đ: "d", ð: "d", þ: "th", ı: "i" };
const SPELT_OUT = { ä: "ae", ö: "oe", ü: "ue", ø: "oe", å: "aa" };

const replaced = (text, letters) => text.replace(/\P{ASCII}/gu, (each) => letters[each] ?? each);

// Without case, accents, spaces and hyphens, so that "zurich" finds "Zürich" and "sw1a" "SW 1A".
const folded = (text) =>
  replaced(text.toLowerCase(), LETTERS)
    .normalize("NFD")
    .replace(/[\p{M}\s-]/gu, "");

// "Göttingen" is also "Goettingen".
const spellings = (text) => [
  folded(text),
  folded(replaced(text.normalize("NFC").toLowerCase(), SPELT_OUT)),
];

// A postcode may have its country in front, as in "D-03000".
function queriesOf(text) {
  const code = text.trim().match(/^[a-z]{1,3}[- ](\d.*)$/i)?.[1] ?? "";
  return [...spellings(text), folded(code)].filter(Boolean);
}

// Whole matches come first, then those that start with the query, then those that hold it.
function rankOf(keys, queries) {
  const any = (fits) => keys.some((key) => queries.some((query) => fits(key, query)));
  if (!any((key, query) => key.includes(query))) return -1;
  if (any((key, query) => key === query)) return 0;
  return any((key, query) => key.startsWith(query)) ? 1 : 2;
}

function matchesOf({ data, storm }, queries) {
  const ranks = [[], [], []];
  const sources = [
    ...data.zones.map((set) => [set, { set }]),
    [storm.stations, {}],
    [data.towns, { isTown: true }],
  ];
  for (const [source, kind] of sources) {
    source.keys ??= (source.ids ?? source.names).map((id, index) => [
      ...new Set([folded(id), ...spellings(source.names?.[index] || id)]),
    ]);
    source.keys.forEach((keys, index) => {
      const found = ranks[rankOf(keys, queries)];
      if (found?.length < MOST_MATCHES) found.push({ ...kind, index });
    });
  }
  return ranks.flat().slice(0, MOST_MATCHES);
}

export function enableSearch(state, goTo) {
  const input = byId("search");
  const list = byId("matches");
  let matches = [];
  let active = 0;

  function showList(isOpen) {
    list.hidden = !isOpen;
    input.setAttribute("aria-expanded", isOpen);
    if (isOpen && matches.length) input.setAttribute("aria-activedescendant", `match-${active}`);
    else input.removeAttribute("aria-activedescendant");
    for (const [i, item] of [...list.children].entries()) {
      item.setAttribute("aria-selected", i === active && matches.length > 0);
    }
  }

  function take(match) {
    showList(false);
    if (match) goTo(match);
  }

  function option({ set, index, isTown }, i) {
    const others = isTown ? state.data.towns.names : state.storm.stations.ids;
    const title = set ? zoneTitle(set, index) : others[index];
    const kind = set?.name ?? (isTown ? "town" : "station");
    const item = element("li", "", title, element("small", "", kind));
    item.id = `match-${i}`;
    item.setAttribute("role", "option");
    item.addEventListener("click", () => take(matches[i]));
    return item;
  }

  function look() {
    const queries = queriesOf(input.value);
    matches = matchesOf(state, queries);
    active = 0;
    list.replaceChildren(...matches.map(option));
    if (!matches.length) list.append(element("li", "soft", "Nothing on this page matches."));
    showList(queries.length > 0);
  }

  input.addEventListener("input", look);
  input.addEventListener("blur", () => showList(false));
  list.addEventListener("mousedown", (event) => event.preventDefault());
  input.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Escape") showList(false);
    if (!step && event.key !== "Enter") return;
    event.preventDefault();
    if (list.hidden) look();
    if (!matches.length) return;
    if (step) {
      active = (active + step + matches.length) % matches.length;
      showList(true);
    } else take(matches[active]);
  });
}
