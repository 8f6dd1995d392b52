import { find, showChoice } from "./dom.js";
import { PlanView } from "./plan_view.js";
import { SpaceView } from "./space_view.js";

/** @import {Scene, Vehicle} from "./scene.js" */

/** Both views of the path, and the user's choice of frame. Until there is one, they show `map` if they can. */
export class PathViews {
  #views = [new PlanView(), SpaceView.ifPossible()].filter((view) => view !== undefined);
  /** @type {Record<string, Scene>} */
  #scenes = {};
  /** @type {Record<string, Vehicle>} */
  #vehicles = {};
  #wanted = "map";
  #frame = "odom";

  /** @param {{map: Scene, odom: Scene}} scenes */
  show(scenes) {
    this.#scenes = scenes;
    this.#update();
  }

  /**
   * @param {"map" | "odom"} frame
   * @param {Vehicle} vehicle
   */
  showVehicle(frame, vehicle) {
    this.#vehicles[frame] = vehicle;
    if (frame === this.#frame) for (const view of this.#views) view.showVehicle(vehicle);
  }

  #update() {
    const frames = Object.keys(this.#scenes).filter((frame) =>
      this.#scenes[frame].trails.some((trail) => trail.points.length > 0),
    );
    this.#frame = frames.includes(this.#wanted) ? this.#wanted : "odom";
    showChoice(find("#frames"), frames, this.#frame, (frame) => {
      this.#wanted = frame;
      this.#update();
      for (const view of this.#views) view.fit();
    });
    for (const view of this.#views) {
      view.show(this.#scenes[this.#frame]);
      view.showVehicle(this.#vehicles[this.#frame]);
    }
  }
}
