import { canvasOf, colours, find, penOf, showChoice, showLegend } from "./dom.js";
import { follow } from "./feed.js";

/** @typedef {{t_s: number, rows: [id: number, x_px: number, y_px: number][]}} Tracks Those that this camera sees. */
/** @typedef {{image: {data: string} | null, tracks: Tracks | null}} Frame The image is a JPEG, in base 64. */
/** @typedef {{isNew: boolean, steps: {t_s: number, pixel: [number, number]}[]}} Tail A track's last places. */

const TAIL_S = 0.35;
const IMAGE_LASTS_MS = 2000;
const LARGEST_SIDE_PX = 8192;

/** One camera's image with its tracks. Images cost the daemon most, so a hidden tab asks for none. */
export class CameraView {
  #panel = find("#camera");
  #canvas = canvasOf(this.#panel);
  #pen = penOf(this.#canvas);
  /** @type {string[]} */
  #names = [];
  /** @type {string | undefined} */
  #name;
  /** @type {(() => void) | undefined} */
  #unfollow;
  /** @type {Map<number, Tail>} By the track's id. */
  #tails = new Map();
  #imageMs = -Infinity;
  #drawing = false;

  constructor() {
    document.addEventListener("visibilitychange", () => this.#choose(this.#name));
  }

  /** @param {string[]} names Of the rig's cameras and depth sensors. */
  offer(names) {
    this.#names = names;
    this.#panel.hidden = names.length === 0;
    const name = names.find((other) => other === this.#name) ?? names[0];
    if (name !== this.#name) this.#choose(name);
    this.#showChoice();
    if (performance.now() - this.#imageMs > IMAGE_LASTS_MS) find(".caption", this.#panel).textContent = "no images";
  }

  #showChoice() {
    showChoice(find(".choice", this.#panel), this.#names, this.#name, (name) => this.#choose(name));
  }

  /** @param {string | undefined} name */
  #choose(name) {
    this.#name = name;
    this.#tails.clear();
    this.#pen.clearRect(0, 0, this.#canvas.width, this.#canvas.height);
    this.#showChoice();
    this.#unfollow?.();
    if (name === undefined || document.hidden) return;
    this.#unfollow = follow(`camera?${new URLSearchParams({ name })}`, { frame: (frame) => this.#take(frame) });
  }

  /** @param {Frame} frame */
  async #take({ image, tracks }) {
    if (this.#drawing || (!image && performance.now() - this.#imageMs < IMAGE_LASTS_MS)) return;
    this.#drawing = true;
    try {
      this.#extendTails(tracks);
      if (image) await this.#drawImage(image.data);
      else this.#drawBlank();
      this.#drawTails();
    } finally {
      this.#drawing = false;
    }
  }

  /** @param {Tracks | null} frame */
  #extendTails(frame) {
    const before = this.#tails;
    const { t_s, rows } = frame ?? { t_s: 0, rows: [] };
    this.#tails = new Map();
    for (const [id, ...pixel] of rows) {
      const recent = before.get(id)?.steps.filter((step) => step.t_s < t_s && t_s - step.t_s < TAIL_S) ?? [];
      this.#tails.set(id, { isNew: !before.has(id), steps: [...recent, { t_s, pixel }] });
    }
  }

  /** @param {string} base64 */
  async #drawImage(base64) {
    const picture = await createImageBitmap(new Blob([Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0))]));
    Object.assign(this.#canvas, { width: picture.width, height: picture.height });
    this.#pen.globalAlpha = 0.8;
    this.#pen.drawImage(picture, 0, 0);
    picture.close();
    this.#imageMs = performance.now();
    find(".caption", this.#panel).textContent = "";
  }

  /** For a camera that sends only tracks, whose size they alone tell. */
  #drawBlank() {
    const pixels = [...this.#tails.values()].flatMap(({ steps }) => steps.map((step) => step.pixel));
    const [width, height] = [this.#canvas.width, this.#canvas.height].map((side, axis) =>
      Math.min(LARGEST_SIDE_PX, Math.max(side, ...pixels.map((pixel) => pixel[axis]))),
    );
    Object.assign(this.#canvas, { width, height });
  }

  #drawTails() {
    const pen = this.#pen;
    const dot = this.#canvas.width / 230;
    const tails = [...this.#tails.values()];
    for (const { isNew, steps } of tails) {
      const colour = isNew ? colours.warning : colours.good;
      Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: dot / 2, globalAlpha: 0.7 });
      pen.beginPath();
      for (const { pixel } of steps) pen.lineTo(...pixel);
      pen.stroke();
      pen.globalAlpha = 1;
      pen.beginPath();
      pen.arc(...steps[steps.length - 1].pixel, dot, 0, 2 * Math.PI);
      pen.fill();
    }
    const fresh = tails.filter((tail) => tail.isNew).length;
    showLegend(this.#panel, [
      { name: `${tails.length - fresh} tracked`, colour: colours.good },
      { name: `${fresh} new`, colour: colours.warning },
    ]);
  }
}
