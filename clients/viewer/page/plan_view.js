import { canvasOf, colours, find, onceAFrame, penOf, showLegend } from "./dom.js";
import { count, length, roundStep } from "./format.js";
import { boundsOf, uncertainPoints } from "./scene.js";

/** @import {Scene, Vector, Vehicle} from "./scene.js" */

const MARGIN_PX = 34;
const LEAST_GRID_PX = 48;
const ZOOM_PER_WHEEL_PX = 0.0015;
const ZOOM_RANGE = [1e-5, 1e4]; // Pixels in a metre.

/** The path from above, with y up the page. It fits the path until the user drags or zooms. */
export class PlanView {
  #panel = find("#plan");
  #canvas = canvasOf(this.#panel);
  #pen = penOf(this.#canvas);
  /** @type {Scene} */
  #scene = { trails: [], fixes: [], metric: true };
  /** @type {Vehicle | undefined} */
  #vehicle;
  #fitted = true;
  #view = { x: 0, y: 0, zoom: 1, width: 0, height: 0 };
  #redraw = onceAFrame(() => this.#draw());

  constructor() {
    new ResizeObserver(this.#redraw).observe(this.#canvas);
    this.#canvas.title = "Drag to move, scroll to zoom, double-click to fit";
    this.#canvas.ondblclick = () => this.fit();
    this.#canvas.onpointerdown = (event) => this.#canvas.setPointerCapture(event.pointerId);
    this.#canvas.onpointermove = (event) => {
      if (event.buttons === 1) this.#move(event.movementX, event.movementY);
    };
    this.#canvas.addEventListener("wheel", (event) => this.#zoom(event), { passive: false });
  }

  /** @param {Scene} scene */
  show(scene) {
    this.#scene = scene;
    const [used, rejected] = scene.tally ?? [true, false].map((verdict) => this.#fixPixels(verdict).length);
    const tally = [
      { name: `${count(used)} fixes used`, colour: colours.blue },
      { name: `${count(rejected)} rejected`, colour: colours.bad },
    ];
    showLegend(this.#panel, scene.fixes.length > 0 ? tally : []);
    const points = scene.trails[0]?.points.length ?? 0;
    this.#canvas.setAttribute("aria-label", `The path from above, through ${points} points`);
    this.#redraw();
  }

  /** @param {Vehicle | undefined} vehicle */
  showVehicle(vehicle) {
    this.#vehicle = vehicle;
    this.#redraw();
  }

  fit() {
    this.#fitted = true;
    this.#redraw();
  }

  /**
   * @param {number} right
   * @param {number} down
   */
  #move(right, down) {
    this.#fitted = false;
    this.#view.x -= right / this.#view.zoom;
    this.#view.y += down / this.#view.zoom;
    this.#redraw();
  }

  /** @param {WheelEvent} event */
  #zoom(event) {
    event.preventDefault();
    const [right, down] = [event.offsetX - this.#view.width / 2, event.offsetY - this.#view.height / 2];
    const zoom = this.#view.zoom * Math.exp(-ZOOM_PER_WHEEL_PX * event.deltaY);
    this.#move(-right, -down);
    this.#view.zoom = Math.min(Math.max(zoom, ZOOM_RANGE[0]), ZOOM_RANGE[1]);
    this.#move(right, down);
  }

  /**
   * @param {Vector} position
   * @returns {[number, number]}
   */
  #pixel(position) {
    const { x, y, zoom, width, height } = this.#view;
    return [width / 2 + zoom * (position[0] - x), height / 2 - zoom * (position[1] - y)];
  }

  #draw() {
    const { clientWidth: width, clientHeight: height } = this.#canvas;
    if (Math.min(width, height) <= 2 * MARGIN_PX) return;
    Object.assign(this.#canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    Object.assign(this.#view, { width, height });
    if (this.#fitted) {
      const { centre, radii } = boundsOf(this.#scene);
      const zoom = Math.min((width / 2 - MARGIN_PX) / radii[0], (height / 2 - MARGIN_PX) / radii[1]);
      Object.assign(this.#view, { x: centre[0], y: centre[1], zoom });
    }
    this.#pen.scale(devicePixelRatio, devicePixelRatio);
    this.#pen.lineJoin = "round";
    this.#drawGrid();
    this.#drawUncertainty();
    this.#drawUsedFixes();
    this.#drawTrails();
    this.#drawRejectedFixes();
    if (this.#vehicle) this.#drawVehicle(this.#vehicle);
  }

  /**
   * @param {string} colour
   * @param {number} width
   * @param {Path2D} path
   */
  #stroke(colour, width, path) {
    Object.assign(this.#pen, { strokeStyle: colour, lineWidth: width }).stroke(path);
  }

  /**
   * @param {string} colour
   * @param {number} opacity
   * @param {Path2D} path
   */
  #fill(colour, opacity, path) {
    Object.assign(this.#pen, { fillStyle: colour, globalAlpha: opacity }).fill(path);
    this.#pen.globalAlpha = 1;
  }

  #drawGrid() {
    const { zoom, width, height } = this.#view;
    const step = roundStep(LEAST_GRID_PX / zoom);
    const stepPx = step * zoom;
    const [left, top] = this.#pixel([0, 0]).map((origin) => origin % stepPx);
    const lines = new Path2D();
    for (let x = left; x < width; x += stepPx) lines.rect(Math.round(x), 0, 1, height);
    for (let y = top; y < height; y += stepPx) lines.rect(0, Math.round(y), width, 1);
    this.#fill(colours.line, 0.6, lines);
    find(".caption", this.#panel).textContent = `grid ${length(step, this.#scene.metric)}`;
  }

  #drawUncertainty() {
    const { zoom } = this.#view;
    const band = new Path2D();
    for (const { position, sigma } of uncertainPoints(this.#scene, 4 / zoom)) {
      const [x, y] = this.#pixel(position);
      band.moveTo(x + zoom * sigma[0], y);
      band.ellipse(x, y, zoom * sigma[0], zoom * Math.abs(sigma[1]), 0, 0, 2 * Math.PI);
    }
    this.#fill(colours.good, 0.09, band);
  }

  #drawTrails() {
    for (const trail of [...this.#scene.trails].reverse()) {
      const line = new Path2D();
      for (const point of trail.points) line.lineTo(...this.#pixel(point.position));
      this.#stroke(trail.colour, trail === this.#scene.trails[0] ? 2.2 : 1.2, line);
    }
  }

  /** @param {boolean} used */
  #fixPixels(used) {
    return this.#scene.fixes.filter((fix) => fix.used === used).map((fix) => this.#pixel(fix.position));
  }

  #drawUsedFixes() {
    const dots = new Path2D();
    for (const [x, y] of this.#fixPixels(true)) {
      dots.moveTo(x, y);
      dots.arc(x, y, 1.8, 0, 2 * Math.PI);
    }
    this.#fill(colours.blue, 0.75, dots);
  }

  #drawRejectedFixes() {
    const crosses = new Path2D();
    for (const [x, y] of this.#fixPixels(false)) {
      for (const slope of [3, -3]) {
        crosses.moveTo(x - 3, y - slope);
        crosses.lineTo(x + 3, y + slope);
      }
    }
    this.#stroke(colours.bad, 1.4, crosses);
  }

  /** @param {Vehicle} vehicle */
  #drawVehicle({ position, orientation: [x, y, z, w] }) {
    const arrow = new Path2D("M 10 0 L -7 6.5 L -3.5 0 L -7 -6.5 Z");
    this.#pen.translate(...this.#pixel(position));
    this.#pen.rotate(-Math.atan2(2 * (x * y + w * z), 1 - 2 * (y * y + z * z)));
    this.#stroke(colours.panel, 3, arrow);
    this.#fill(colours.text, 1, arrow);
  }
}
