// Leaflet pans and zooms one canvas, which is painted anew whenever the map comes to rest.

import { paint } from "./painting.js";
import { byId, element } from "./text.js";

// Painted beyond each edge, as a share of the map's size.
const MARGIN = 0.15;
const METRES_PER_DEGREE = (6378137 * Math.PI) / 180;
const { SphericalMercator } = L.Projection;

const toLatLng = (x, y) => SphericalMercator.unproject(L.point(x, y).multiplyBy(METRES_PER_DEGREE));
const toBounds = (box) => L.latLngBounds(toLatLng(box[0], box[1]), toLatLng(box[2], box[3]));

export class View {
  constructor(state) {
    this.state = state;
    this.map = L.map("map", {
      attributionControl: false,
      scrollWheelZoom: false,
      zoomSnap: 0.25,
      minZoom: 1,
      maxZoom: 14,
    });
    this.canvas = element("canvas");
    this.overlay = L.svgOverlay(this.canvas, toBounds(state.storm.focus));
    this.show(state.storm.focus);
    this.overlay.addTo(this.map);
    L.control.scale({ imperial: false }).addTo(this.map);
    this.addHomeButton();
    this.map.on("moveend", () => this.repaint());
    // The wheel scrolls the page until the reader turns to the map.
    this.map.on("focus", () => this.map.scrollWheelZoom.enable());
    this.map.on("blur", () => this.map.scrollWheelZoom.disable());
    addEventListener("beforeprint", () => this.copyForPrint());
  }

  addHomeButton() {
    const button = element("button", "home", "Reset view");
    L.DomEvent.disableClickPropagation(button);
    button.addEventListener("click", () => this.show(this.state.storm.focus));
    const control = L.control({ position: "topright" });
    control.onAdd = () => button;
    control.addTo(this.map);
  }

  // Pixels to a unit of the plane.
  get zoom() {
    return (256 * 2 ** this.map.getZoom()) / 360;
  }

  // The point of the plane at a pixel of the map.
  pointAt(pixel) {
    const { x, y } = this.map.getPixelBounds().min.add(pixel);
    return { x: x / this.zoom - 180, y: 180 - y / this.zoom };
  }

  frame(margin) {
    const size = this.map.getSize();
    const extra = size.multiplyBy(margin).round();
    const from = this.pointAt(extra.multiplyBy(-1));
    const to = this.pointAt(size.add(extra));
    const { x: width, y: height } = size.add(extra).add(extra);
    return { box: [from.x, to.y, to.x, from.y], width, height, zoom: this.zoom, margin: extra };
  }

  show(box, maxZoom) {
    this.map.fitBounds(toBounds(box), { animate: false, maxZoom });
  }

  paintOn(canvas, frame) {
    const sharpness = Math.min(devicePixelRatio, 2);
    canvas.width = frame.width * sharpness;
    canvas.height = frame.height * sharpness;
    const pen = canvas.getContext("2d");
    pen.scale(sharpness, sharpness);
    if (frame.width && frame.height) paint(pen, frame, this.state);
  }

  // Several changes in a row are painted once.
  repaint() {
    if (this.isDue) return;
    this.isDue = true;
    queueMicrotask(() => {
      this.isDue = false;
      const frame = this.frame(MARGIN);
      this.paintOn(this.canvas, frame);
      this.overlay.setBounds(toBounds(frame.box));
    });
  }

  // Paper has another width than the screen, so it gets a picture that can shrink.
  copyForPrint() {
    this.paintOn(byId("printed-map"), this.frame(0));
  }
}
