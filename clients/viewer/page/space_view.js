/*! three.js, © 2010-2019 three.js authors, under the MIT licence */
import * as THREE from "three";
import { OrbitControls } from "three-addons/controls/OrbitControls.js";
import { Line2 } from "three-addons/lines/Line2.js";
import { LineGeometry } from "three-addons/lines/LineGeometry.js";
import { LineMaterial } from "three-addons/lines/LineMaterial.js";

import { canvasOf, colours, find, onceAFrame, showLegend } from "./dom.js";
import { length, roundStep } from "./format.js";
import { boundsOf, uncertainPoints } from "./scene.js";

/** @import {Scene, Trail, Vector, Vehicle} from "./scene.js" */

// The path is moved and scaled to fit a sphere of radius one: these lengths are shares of that radius.
const FLOOR_GAP = 0.14;
const GRID_RADIUS = 1.7;
const RING_SPACING = 0.09;
const VEHICLE_SIZE = 0.055;
const RING_SEGMENTS = 40;
const FROM_THE_SOUTH = [0.8, -2.5, 1.35];
const FROM_THE_EAST = [2.5, -0.8, 1.35];
const TARGET = [0, 0, -0.14];
const CLEARLY_LONGER = 1.4;

/**
 * @param {string} color
 * @param {number} opacity
 */
const translucent = (color, opacity) => ({ color, opacity, transparent: true, depthWrite: false });

/** @param {Vector[]} corners */
const geometryOf = (corners) =>
  new THREE.BufferGeometry().setAttribute("position", new THREE.Float32BufferAttribute(corners.flat(), 3));

/**
 * The ends of the segments of a level ellipse.
 * @param {Vector} centre
 * @param {Vector} radii
 */
function ring([x, y, z], radii) {
  return Array.from({ length: 2 * RING_SEGMENTS }, (_, end) => {
    const angle = (2 * Math.PI * Math.ceil(end / 2)) / RING_SEGMENTS;
    return [x + radii[0] * Math.cos(angle), y + radii[1] * Math.sin(angle), z];
  });
}

/** A dart along x of `body`, with a fin along z. */
function dart() {
  const [nose, tail] = [[1.4, 0, 0], [-0.5, 0, 0]];
  const tips = [[-1, 0.9, 0], [-1, -0.9, 0], [-0.9, 0, 0.7]];
  const geometry = geometryOf(tips.flatMap((tip) => [nose, tip, tail])).scale(VEHICLE_SIZE, VEHICLE_SIZE, VEHICLE_SIZE);
  return new THREE.Mesh(geometry, new THREE.MeshBasicMaterial({ color: colours.text, side: THREE.DoubleSide }));
}

/** The path in three dimensions, with rings of one standard deviation along it, and that ellipsoid at the vehicle. */
export class SpaceView {
  #panel = find("#space");
  #renderer;
  #controls;
  #camera = new THREE.PerspectiveCamera(32, 1, 0.01, 100);
  #world = new THREE.Scene();
  #drawn = new THREE.Group();
  #dart = dart();
  #ellipsoid = new THREE.Mesh(
    new THREE.SphereBufferGeometry(1, 32, 16),
    new THREE.MeshBasicMaterial(translucent(colours.good, 0.1)),
  );
  #materials = {
    grid: new THREE.LineBasicMaterial({ vertexColors: THREE.VertexColors, ...translucent("white", 0.5) }),
    rings: new THREE.LineBasicMaterial(translucent(colours.good, 0.2)),
    curtain: new THREE.MeshBasicMaterial({ side: THREE.DoubleSide, ...translucent(colours.good, 0.08) }),
    shadow: new THREE.LineBasicMaterial(translucent(colours.good, 0.3)),
  };
  /** @type {Map<string, LineMaterial>} By colour. Making one compiles a shader. */
  #lineMaterials = new Map();
  #centre = [0, 0, 0];
  #radius = 1;
  #viewpoint = FROM_THE_SOUTH;
  #fitted = true;
  #redraw = onceAFrame(() => this.#draw());

  /** Nothing where the browser has no WebGL; the panel is then hidden. */
  static ifPossible() {
    const panel = find("#space");
    const context = canvasOf(panel).getContext("webgl", { antialias: true, alpha: true });
    panel.hidden = !context;
    return context ? new SpaceView(context) : undefined;
  }

  /** @param {WebGLRenderingContext} context */
  constructor(context) {
    const canvas = canvasOf(this.#panel);
    canvas.title = "Drag to turn, scroll to zoom, double-click to fit";
    this.#renderer = new THREE.WebGLRenderer({ canvas, context, alpha: true });
    this.#camera.up.set(0, 0, 1);
    this.#controls = Object.assign(new OrbitControls(this.#camera, canvas), { minDistance: 0.05, maxDistance: 20 });
    this.#controls.addEventListener("change", this.#redraw);
    this.#controls.addEventListener("start", () => (this.#fitted = false));
    this.#world.add(this.#drawn, this.#dart, this.#ellipsoid);
    this.showVehicle(undefined);
    canvas.ondblclick = () => this.fit();
    new ResizeObserver(() => this.#resize(canvas)).observe(canvas);
  }

  /** @param {Scene} scene */
  show(scene) {
    const { centre, radii, floor } = boundsOf(scene);
    this.#centre = centre;
    this.#radius = Math.hypot(...radii);
    if (radii[0] > CLEARLY_LONGER * radii[1]) this.#viewpoint = FROM_THE_SOUTH;
    if (radii[1] > CLEARLY_LONGER * radii[0]) this.#viewpoint = FROM_THE_EAST;
    if (this.#fitted) this.fit();
    const floorZ = (floor - centre[2]) / this.#radius - FLOOR_GAP;
    const step = roundStep(this.#radius / 6);
    const trails = scene.trails.filter((trail) => trail.points.length > 1);
    const rings = uncertainPoints(scene, RING_SPACING * this.#radius).flatMap(({ position, sigma }) =>
      ring(this.#placed(position), this.#scaled(sigma)),
    );

    for (const part of [...this.#drawn.children]) {
      this.#drawn.remove(part);
      /** @type {THREE.Mesh} */ (part).geometry.dispose();
    }
    this.#drawn.add(this.#grid(step, floorZ), ...trails.map((trail, index) => this.#line(trail, index === 0)));
    if (trails.length > 0) this.#drawn.add(...this.#curtain(trails[0], floorZ));
    if (rings.length > 0) this.#drawn.add(new THREE.LineSegments(geometryOf(rings), this.#materials.rings));

    showLegend(this.#panel, trails);
    find(".caption", this.#panel).textContent =
      `grid ${length(step, scene.metric)}${rings.length > 0 ? " · rings 1σ" : ""}`;
    this.#redraw();
  }

  /** @param {Vehicle | undefined} vehicle */
  showVehicle(vehicle) {
    this.#dart.visible = Boolean(vehicle);
    this.#ellipsoid.visible = Boolean(vehicle?.sigma?.every((sigma) => sigma > 0));
    if (vehicle) {
      this.#dart.quaternion.fromArray(vehicle.orientation);
      this.#ellipsoid.position.copy(this.#dart.position.fromArray(this.#placed(vehicle.position)));
      if (vehicle.sigma && this.#ellipsoid.visible) this.#ellipsoid.scale.fromArray(this.#scaled(vehicle.sigma));
    }
    this.#redraw();
  }

  /** Looks at the path's long side, until the user turns or zooms. */
  fit() {
    this.#fitted = true;
    this.#camera.position.fromArray(this.#viewpoint);
    this.#controls.target.fromArray(TARGET);
    this.#controls.update();
  }

  /** @param {Vector} lengths */
  #scaled(lengths) {
    return lengths.map((value) => value / this.#radius);
  }

  /** @param {Vector} position */
  #placed(position) {
    return this.#scaled(position.map((value, axis) => value - this.#centre[axis]));
  }

  /**
   * Lines at whole steps of the scene's frame, which fade towards the rim.
   * @param {number} step
   * @param {number} z
   */
  #grid(step, z) {
    const cell = step / this.#radius;
    const cells = Math.ceil(GRID_RADIUS / cell);
    const [left, near] = this.#scaled(this.#centre.map((value) => -(value % step)));
    const ends = [];
    for (let column = -cells; column <= cells; ++column) {
      for (let row = -cells; row <= cells; ++row) {
        const [x, y] = [left + column * cell, near + row * cell];
        if (Math.hypot(x, y) < GRID_RADIUS) ends.push([x, y, z], [x + cell, y, z], [x, y, z], [x, y + cell, z]);
      }
    }
    const [bright, dark] = [new THREE.Color(colours.faint), new THREE.Color(colours.panel)];
    const shades = ends.flatMap(([x, y]) =>
      bright.clone().lerp(dark, Math.min(1, 0.4 + (0.6 * Math.hypot(x, y)) / GRID_RADIUS)).toArray(),
    );
    const geometry = geometryOf(ends).setAttribute("color", new THREE.Float32BufferAttribute(shades, 3));
    return new THREE.LineSegments(geometry, this.#materials.grid);
  }

  /**
   * @param {Trail} trail
   * @param {boolean} main
   */
  #line({ colour, points }, main) {
    const material = this.#lineMaterials.get(colour) ?? new LineMaterial({ color: new THREE.Color(colour).getHex() });
    this.#lineMaterials.set(colour, Object.assign(material, { linewidth: main ? 2.6 : 1.2, depthWrite: false }));
    const geometry = new LineGeometry();
    geometry.setPositions(points.flatMap((point) => this.#placed(point.position)));
    return Object.assign(new Line2(geometry, material), { renderOrder: main ? 1 : 0 });
  }

  /**
   * Hangs from the trail to its shadow on the grid, so that its height can be read.
   * @param {Trail} trail
   * @param {number} z
   */
  #curtain(trail, z) {
    const tops = trail.points.map((point) => this.#placed(point.position));
    const feet = tops.map(([x, y]) => [x, y, z]);
    const triangles = tops.slice(1).flatMap((top, at) => [tops[at], feet[at], top, top, feet[at], feet[at + 1]]);
    return [
      new THREE.Mesh(geometryOf(triangles), this.#materials.curtain),
      new THREE.Line(geometryOf(feet), this.#materials.shadow),
    ];
  }

  /** @param {HTMLCanvasElement} canvas */
  #resize({ clientWidth, clientHeight }) {
    if (clientHeight === 0) return;
    this.#renderer.setDrawingBufferSize(clientWidth, clientHeight, devicePixelRatio);
    this.#camera.aspect = clientWidth / clientHeight;
    this.#camera.zoom = Math.min(1, 0.75 * this.#camera.aspect);
    this.#camera.updateProjectionMatrix();
    this.#redraw();
  }

  #draw() {
    for (const material of this.#lineMaterials.values()) this.#renderer.getSize(material.resolution);
    this.#renderer.render(this.#world, this.#camera);
  }
}
