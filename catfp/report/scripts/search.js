// Find a zone by its code or its name, or one of the storm's stations.

import { zoneTitle } from "./readings.js";
import { byId, element } from "./text.js";

const MOST_MATCHES = 8;

// Without case, accents, spaces and hyphens, so that "zurich" finds "Zürich" and "sw1a" "SW 1A".
const folded = (text) =>
  text
    .toLowerCase()
    .normalize("NFD")
    .replace(/[\p{M}\s-]/gu, "");

// Whole matches come first, then those that start with the query, then those that hold it.
function matchesOf({ data, storm }, query) {
  const ranks = [[], [], []];
  for (const source of [...data.zones, storm.stations]) {
    source.keys ??= [source.ids, source.names ?? []].map((texts) => texts.map(folded));
    const set = source === storm.stations ? undefined : source;
    const [ids, names] = source.keys;
    ids.forEach((id, index) => {
      const name = names[index] ?? "";
      if (!id.includes(query) && !name.includes(query)) return;
      let rank = id.startsWith(query) || name.startsWith(query) ? 1 : 2;
      if (id === query || name === query) rank = 0;
      if (ranks[rank].length < MOST_MATCHES) ranks[rank].push({ set, index });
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

  function option({ set, index }, i) {
    const title = set ? zoneTitle(set, index) : state.storm.stations.ids[index];
    const item = element("li", "", title, element("small", "", set ? set.name : "station"));
    item.id = `match-${i}`;
    item.setAttribute("role", "option");
    item.addEventListener("click", () => take(matches[i]));
    return item;
  }

  function look() {
    const query = folded(input.value);
    matches = query ? matchesOf(state, query) : [];
    active = 0;
    list.replaceChildren(...matches.map(option));
    if (!matches.length) list.append(element("li", "soft", "Nothing on this page matches."));
    showList(Boolean(query));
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
