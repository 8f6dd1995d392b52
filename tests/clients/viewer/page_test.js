// The page in headless Chromium: live, and as a report. One browser serves all tests, since it is slow to start.
// $CHROMIUM names the browser, where it is not `chromium` on the PATH.
import assert from "node:assert/strict";
import { execFile, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { chromium } from "playwright-core";
import protobuf from "protobufjs";
import { Publisher } from "zeromq";

/** @import {TestContext} from "node:test" */
/** @import {Browser, Page} from "playwright-core" */

const ROOT = fileURLToPath(new URL("../../..", import.meta.url));
const BIN = process.env.RECKON_BIN ?? join(ROOT, "build/bin");
const HANG_MS = 300_000;
const IDENTITY = "T_BS: {rows: 4, cols: 4, data: [1,0,0,0, 0,1,0,0, 0,0,1,0, 0,0,0,1]}";
const HOSTILE = `</script><img src=x onerror="console.error('ran')"><!--&amp;`;

/** @type {Browser} */
let browser;

before(async () => {
  browser = await chromium.launch({
    executablePath: process.env.CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"]).toString().trim(),
    // WebGL without a graphics card; and the browser's own calls home go nowhere.
    args: ["--enable-unsafe-swiftshader", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
    timeout: HANG_MS,
  });
});
after(() => browser.close());

/** A folder, programs and pages that last for one test. */
class Bench {
  folder = mkdtempSync(join(tmpdir(), "reckon-page-"));
  /** @type {string[]} The console's errors, uncaught exceptions, and requests for anything foreign. */
  faults = [];
  #options = { cwd: this.folder, env: { ...process.env, RECKON_RUNTIME_DIR: this.folder } };
  /** @type {(() => unknown)[]} */
  #endings = [() => rmSync(this.folder, { recursive: true, maxRetries: 5 })];

  /** @param {TestContext} context */
  constructor(context) {
    context.after(async () => {
      for (const end of this.#endings.reverse()) await end();
    });
  }

  /**
   * @param {string} program
   * @param {string[]} words
   */
  start(program, ...words) {
    const child = spawn(join(BIN, program), words, { ...this.#options, stdio: ["ignore", "pipe", "inherit"] });
    this.#endings.push(() => child.kill("SIGKILL"));
    return child;
  }

  /** @param {string[]} words */
  reckon(...words) {
    return promisify(execFile)(join(BIN, "reckon"), words, this.#options);
  }

  /**
   * @param {string} url
   * @param {{webGl: boolean}} options
   */
  async open(url, { webGl }) {
    const page = await browser.newPage({ viewport: { width: 1000, height: 600 } });
    this.#endings.push(() => page.close());
    page.setDefaultTimeout(HANG_MS);
    page.on("console", (message) => message.type() === "error" && this.faults.push(message.text()));
    page.on("pageerror", (error) => this.faults.push(String(error.stack)));
    page.on("request", (request) => request.url().startsWith(url) || this.faults.push(request.url()));
    if (!webGl) await page.addInitScript(refuseWebGl);
    await page.goto(url);
    return page;
  }

  /** @param {{webGl: boolean}} options */
  async openViewer(options) {
    const [url] = await once(this.start("reckon", "view", "--port", "0").stdout, "data");
    return this.open(String(url).trim(), options);
  }

  /**
   * Plays a daemon that says the same again and again.
   * @param {Record<string, Uint8Array>} messages By topic.
   */
  async publish(messages) {
    const socket = new Publisher({ linger: 0, sendTimeout: 0 });
    await socket.bind(`ipc://${this.folder}/data`);
    const timer = setInterval(() => Object.entries(messages).forEach((frames) => socket.send(frames)), 300);
    this.#endings.push(() => socket.close(), () => clearInterval(timer));
  }
}

const schema = Object.assign(new protobuf.Root(), { resolvePath: (_, file) => join(ROOT, "proto", file) }).loadSync(
  ["status", "event", "global_pose", "path"].map((name) => `reckon/v1/${name}.proto`),
  { keepCase: true },
);

/**
 * @param {string} name
 * @param {object} fields
 */
function encode(name, fields) {
  const type = schema.lookupType(`reckon.v1.${name}`);
  return type.encode(type.fromObject(fields)).finish();
}

/** Runs in the page. */
function refuseWebGl() {
  const { prototype } = globalThis.HTMLCanvasElement;
  const getContext = prototype.getContext;
  prototype.getContext = function (kind, options) {
    return kind === "2d" ? getContext.call(this, kind, options) : null;
  };
}

/**
 * Waits until a canvas has pixels of the path's colour.
 * @param {Page} page
 * @param {string} selector
 */
const painted = (page, selector) =>
  page.waitForFunction(
    (wanted) => {
      const canvas = globalThis.document.querySelector(wanted);
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      return data.some((red, at) => at % 4 === 0 && red === 0x38 && data[at + 1] === 0xd9);
    },
    selector,
    { polling: 500 },
  );

/**
 * Waits for a path of more points than `count`, and gives their number.
 * @param {Page} page
 * @param {number} count
 */
async function pathLongerThan(page, count) {
  const found = await page.waitForFunction(
    (least) => {
      const points = Number(/\d+/.exec(globalThis.document.querySelector("#plan canvas").ariaLabel));
      return points > least && points;
    },
    count,
    { polling: 250 },
  );
  return found.jsonValue();
}

test("the page waits for the daemon, follows its path, and shows a disabled sensor", async (context) => {
  const bench = new Bench(context);
  const page = await bench.openViewer({ webGl: true });
  await page.locator("#banner", { hasText: `No daemon answers at ipc://${bench.folder}/data` }).waitFor();

  const daemon = bench.start("reckond", "--config", join(ROOT, "config/simulated.yaml"));
  await page.locator("#frames [aria-pressed=true]", { hasText: "map" }).waitFor();
  await pathLongerThan(page, await pathLongerThan(page, 1));
  await page.locator("#plan .legend", { hasText: /[1-9]\d* fixes used/ }).waitFor();
  await page.locator("#camera .legend", { hasText: /[1-9]\d* tracked/ }).waitFor();
  await painted(page, "#camera canvas");
  await page.locator("#plots section", { hasText: "Gyroscope bias" }).waitFor();
  assert.ok(await page.locator("#space").isVisible());

  await bench.reckon("sensor", "disable", "gnss0");
  await page.locator("#sensors tr", { hasText: /gnss0.*disabled/ }).waitFor();
  await page.locator("#events li", { hasText: "gnss0" }).first().waitFor();

  daemon.kill();
  await page.locator("#state", { hasText: "no daemon" }).waitFor();
  assert.deepEqual(bench.faults, []);
});

test("without WebGL the page still draws, any name stays text, and NaN does no harm", async (context) => {
  const bench = new Bench(context);
  const at = (/** @type {number} */ x) => ({ pose: { position: { x, y: x, z: 0 }, orientation: { w: 1 } } });
  await bench.publish({
    status: encode("Status", {
      version: HOSTILE,
      sensors: [{ name: HOSTILE, type: "camera", note: HOSTILE, rejected: { [HOSTILE]: 1 } }],
      stages: [
        { name: HOSTILE, mode: HOSTILE, notes: [HOSTILE], load: NaN, estimates: [{ name: HOSTILE, value: NaN }] },
      ],
    }),
    event: encode("Event", { message: HOSTILE, kind: "KIND_WARNING" }),
    odometry: encode("Odometry", { ...at(NaN), twist: { linear: { x: Infinity } } }),
    global: encode("GlobalPose", { latitude_deg: NaN, datum: {} }),
    path: encode("Path", { odom: [at(0), at(NaN), {}, at(5)], fixes: [{}] }),
  });
  const page = await bench.openViewer({ webGl: false });
  for (const part of ["#subject", "#sensors", "#stages", "#estimates", "#events", "#camera button"]) {
    await page.locator(part, { hasText: HOSTILE }).waitFor();
  }
  await painted(page, "#plan canvas");
  assert.equal(await page.locator("#space").isVisible(), false);
  assert.equal(await page.locator("img").count(), 0);
  assert.deepEqual(bench.faults, []);
});

/**
 * Twenty seconds due east at 5 m/s, with odometry, fixes and the truth. The receiver's name is not even UTF-8.
 * @param {string} folder
 */
function writeDrive(folder) {
  const steps = Array.from({ length: 200 }, (_, step) => ({ t_ns: (1000 + step) * 1e8, x: step / 2 }));
  const addSensor = (/** @type {string} */ name, /** @type {string} */ keys, /** @type {string[]} */ rows) => {
    const inSensor = (/** @type {string} */ file) => Buffer.from(join(folder, "mav0", name, file), "latin1");
    mkdirSync(inSensor(""), { recursive: true });
    writeFileSync(inSensor("sensor.yaml"), `${keys}\n${IDENTITY}\n`);
    writeFileSync(inSensor("data.csv"), ["#timestamp [ns]", ...rows, ""].join("\n"));
  };
  const odometry = steps.map(({ t_ns, x }) => `${t_ns},${x},0,0,1,0,0,0`);
  addSensor("odom0", "sensor_type: odometry\nmetric: true\ngravity_aligned: true", odometry);
  const fixes = steps.map(({ t_ns, x }) => `${t_ns},0,${10 + x / 111319.5},100,0.5,1,12,,,`);
  addSensor("<img src=x>\xff", "sensor_type: gnss", fixes);
  writeFileSync(join(folder, "truth.tum"), steps.map(({ t_ns, x }) => `${t_ns / 1e9} ${x} 0 0 0 0 0 1\n`).join(""));
}

test("the report opens from a file and loads nothing else; any name stays text; a failure shows", async (context) => {
  const bench = new Bench(context);
  writeDrive(join(bench.folder, HOSTILE));
  await bench.reckon("run", HOSTILE, "--out", "out", "--reference", join(HOSTILE, "truth.tum"));
  const url = pathToFileURL(join(bench.folder, "out/report.html")).href;
  const page = await bench.open(url, { webGl: true });
  await painted(page, "#plan canvas");
  await painted(page, "#plots canvas[aria-label^=Speed]");
  assert.equal(await page.locator("#plots canvas[aria-label^=Error]:visible").count(), 2);
  assert.equal(await page.locator("#subject").textContent(), HOSTILE);
  assert.equal(await page.locator("#sensors td").first().textContent(), "<img src=x>\ufffd");
  assert.match(await page.locator("#figures").textContent(), /Distance99\.5m.*RMSE, odometry0\.000m/);
  assert.match(await page.locator("#space .legend").textContent(), /smoothed.*reference/);
  await page.getByRole("button", { name: "odom" }).click();
  assert.match(await page.locator("#space .legend").textContent(), /odometry.*reference/);

  writeFileSync(join(bench.folder, HOSTILE, "mav0/odom0/data.csv"), "#timestamp [ns]\n100000000000,nan,0,0,1,0,0,0\n");
  await assert.rejects(bench.reckon("run", HOSTILE, "--out", "out"));
  await page.reload();
  await page.locator("#banner", { hasText: "no pose" }).waitFor();
  assert.equal(await page.locator("img").count(), 0);
  assert.deepEqual(bench.faults, []);
});
