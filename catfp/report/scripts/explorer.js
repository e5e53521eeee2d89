// Join the controls, the map, the tooltip and the panel.

import { readData } from "./data.js";
import { detailsOf } from "./details.js";
import { addChanges } from "./fields.js";
import {
  hasFlags,
  hasIncomplete,
  hasStations,
  LAYERS,
  showsStations,
  suits,
  titleOf,
} from "./layers.js";
import { captionOf, legendOf } from "./legend.js";
import { readingElements, readingOf } from "./readings.js";
import { enableSearch } from "./search.js";
import { addRings, boxOf, nearestPoint, overlap, splitLines, zoneAt } from "./shapes.js";
import { saveSlide } from "./slide.js";
import { byId, element, inYears, known } from "./text.js";
import { View } from "./view.js";

// In pixels: how near the pointer must come to a point.
const REACH = 7;
// In units of the plane, about 20 km: how near to a town or a zone the point of another must lie.
const NEARBY = 0.3;

// Keeps the choice if it is still among the [value, text] pairs, and else takes the `usual` one.
function offer(id, choices, usual) {
  const select = byId(id);
  const before = select.value;
  select.replaceChildren(...choices.map(([value, text]) => new Option(text, value)));
  if (choices.some(([value]) => String(value) === before)) select.value = before;
  else if (usual) select.value = usual;
  return select;
}

class Explorer {
  constructor(data) {
    this.state = { data, chosen: null };
    const mapped = data.storms.filter((storm) => storm.patches);
    mapped.forEach(addChanges);
    data.zones.forEach(addRings);
    data.coasts = splitLines(data.coasts);
    data.borders = splitLines(data.borders);
    offer(
      "storm",
      mapped.map((storm, i) => [i, storm.id]),
    );
    this.readControls();
    this.view = new View(this.state);
    this.listen();
    this.update();
  }

  readControls() {
    const { state } = this;
    const stormNumber = Number(byId("storm").value);
    if (stormNumber !== state.stormNumber && !state.chosen?.set) state.chosen = null;
    state.stormNumber = stormNumber;
    state.storm = state.data.storms[stormNumber];
    const layers = Object.entries(LAYERS)
      .filter(([, layer]) => layer.field || state.data.zones.some(layer.offered))
      .filter(([, layer]) => suits(layer, state.storm))
      .map(([key, layer]) => [key, titleOf(layer, state.data)]);
    state.layer = LAYERS[offer("layer", layers, "mean").value];
    byId("storm").disabled = Boolean(state.layer.ofAllStorms);

    const sets = state.data.zones.flatMap((set, i) =>
      state.layer.field || state.layer.offered(set) ? [[i, set.name]] : [],
    );
    state.set = state.data.zones[offer("zone-set", sets).value];
    this.followZones();
    byId("zone-set").parentElement.hidden = state.data.zones.length < 2;

    const periods = state.set?.periods ?? [];
    const isFirst = !byId("period").value;
    const select = offer(
      "period",
      periods.map((period, i) => [i, inYears(period.years)]),
    );
    if (isFirst)
      select.value = Math.max(
        periods.findLastIndex((period) => !period.beyond_record),
        0,
      );
    state.period = periods[select.value];
    select.parentElement.hidden = state.layer !== LAYERS.period;
    this.readSwitches();
  }

  // The panel always describes a zone of the set that the map shows.
  followZones() {
    const { state } = this;
    const { set, index } = state.chosen ?? {};
    if (set && set !== state.set) state.chosen = this.zoneNear(set.x[index], set.y[index]);
  }

  zoneNear(x, y) {
    const { set } = this.state;
    const index = set && known(x) ? zoneAt(set, x, y, set.rings ? 0 : NEARBY) : -1;
    return index >= 0 ? { set, index } : null;
  }

  // A switch is greyed out where the map has nothing for it to hide.
  readSwitches() {
    const { state } = this;
    state.shown = {
      towns: byId("show-towns").checked,
      stations: byId("show-stations").checked,
      hatching: byId("show-hatching").checked,
    };
    byId("show-towns").disabled = state.data.towns.names.length === 0;
    byId("show-stations").disabled = !hasStations(state);
    byId("show-hatching").disabled = !hasFlags(state) && !hasIncomplete(state);
  }

  update() {
    this.readControls();
    const { state, view } = this;
    byId("legend").replaceChildren(legendOf(state));
    byId("caption").textContent = captionOf(state);
    byId("tooltip").hidden = true;
    const panel = byId("details");
    panel.hidden = !state.chosen;
    if (state.chosen) {
      const close = element("button", "close", "Close");
      close.addEventListener("click", () => this.closePanel());
      panel.replaceChildren(close, ...detailsOf(state));
      panel.tabIndex = 0;
    }
    view.map.invalidateSize({ animate: false });
    view.repaint();
  }

  placeAt(pixel) {
    const { layer, storm, set } = this.state;
    const { x, y } = this.view.pointAt(pixel);
    const reach = REACH / this.view.zoom;
    const station = showsStations(this.state) ? nearestPoint(storm.stations, x, y, reach) : -1;
    if (station >= 0) return { index: station };
    const index = set ? zoneAt(set, x, y, reach) : -1;
    if (index >= 0) return { set, index };
    return layer.field ? { x, y } : null;
  }

  point(pixel) {
    const tooltip = byId("tooltip");
    const place = pixel && this.placeAt(pixel);
    tooltip.hidden = !place;
    if (!place) return;
    tooltip.replaceChildren(
      ...readingElements(readingOf(this.state, place, this.view.pointAt(pixel))),
    );
    const size = this.view.map.getSize();
    const beside = (at, length, room) =>
      Math.max(at + 16 + length > room ? at - 16 - length : at + 16, 0);
    tooltip.style.left = `${beside(pixel.x, tooltip.offsetWidth, size.x)}px`;
    tooltip.style.top = `${beside(pixel.y, tooltip.offsetHeight, size.y)}px`;
  }

  choose(place) {
    this.state.chosen = place;
    this.update();
    byId("details").scrollTop = 0;
  }

  closePanel() {
    this.choose(null);
    byId("map").focus({ preventScroll: true });
  }

  // On a narrow screen, the panel lies below the map.
  showPanel() {
    const heading = byId("details").querySelector("h3");
    const isBelow =
      heading?.getBoundingClientRect().top > byId("map").getBoundingClientRect().bottom;
    if (this.state.chosen && isBelow) heading.scrollIntoView({ block: "center" });
  }

  goToTown(index) {
    const { towns } = this.state.data;
    const x = towns.x[index];
    const y = towns.y[index];
    byId("show-towns").checked = true;
    this.choose(this.zoneNear(x, y) ?? (this.state.layer.field ? { x, y } : null));
    this.view.show([x, y, x, y], 9);
  }

  goTo(place) {
    const { state } = this;
    const { set, index } = place;
    if (!state.layer.field && !(set && state.layer.offered(set))) byId("layer").value = "mean";
    if (!set) byId("show-stations").checked = true;
    this.readControls();
    if (set) byId("zone-set").value = state.data.zones.indexOf(set);
    this.choose(place);
    const [west, south, east, north] = boxOf(set ?? state.storm.stations, index);
    const margin = Math.max(east - west, north - south) / 2;
    if (!known(margin)) return;
    this.view.show([west - margin, south - margin, east + margin, north + margin], margin ? 11 : 9);
  }

  changeStorm() {
    this.update();
    const { focus } = this.state.storm;
    if (!this.state.chosen && !overlap(focus, this.view.frame(0).box)) this.view.show(focus);
  }

  // Names in the page's tables lead to the map.
  link(cell, action) {
    const button = element("button", "link", ...cell.childNodes);
    button.title = "Show on the map";
    button.addEventListener("click", () => {
      action(cell.dataset);
      byId("explore").scrollIntoView();
      byId("map").focus({ preventScroll: true });
    });
    cell.append(button);
  }

  listen() {
    const { map } = this.view;
    byId("storm").addEventListener("change", () => this.changeStorm());
    for (const id of [
      "layer",
      "period",
      "zone-set",
      "show-towns",
      "show-stations",
      "show-hatching",
    ]) {
      byId(id).addEventListener("change", () => this.update());
    }
    byId("save-picture").addEventListener("click", () =>
      saveSlide(this.state, this.view.frame(0).box),
    );
    map.on("mousemove", (event) =>
      this.point(event.originalEvent.buttons ? null : event.containerPoint),
    );
    map.on("mouseout movestart", () => this.point(null));
    map.on("click", (event) => this.choose(this.placeAt(event.containerPoint)));
    byId("map").addEventListener("keydown", (event) => {
      if (event.target !== event.currentTarget) return;
      if (event.key === "Enter") this.choose(this.placeAt(map.getSize().divideBy(2)));
      if (event.key === "Escape") this.choose(null);
    });
    byId("details").addEventListener("keydown", (event) => {
      if (event.key === "Escape") this.closePanel();
    });
    enableSearch(this.state, (match) => {
      if (match.isTown) this.goToTown(match.index);
      else this.goTo(match);
      this.showPanel();
    });
    for (const cell of document.querySelectorAll("[data-zone]")) {
      this.link(cell, ({ set, zone }) =>
        this.goTo({ set: this.state.data.zones[set], index: Number(zone) }),
      );
    }
    for (const cell of document.querySelectorAll("[data-storm]")) {
      this.link(cell, ({ storm }) => {
        byId("storm").value = storm;
        if (this.state.layer.ofAllStorms) byId("layer").value = "mean";
        this.changeStorm();
      });
    }
  }
}

// A browser that cannot unpack the data keeps the still maps.
readData().then((data) => {
  byId("explorer").hidden = false;
  document.body.classList.add("live");
  new Explorer(data);
});
