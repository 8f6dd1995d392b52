// Measures what an open viewer adds to the daemon's CPU on config/simulated.yaml. Run scripts/build first.
// usage: node viewer_cost.js [ROUNDS]
// Two daemons run side by side on the same data, so that the machine's load touches both alike; each round, the
// viewer's feeds are open on the other one. A browser would add nothing that a daemon could notice.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { get } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const ROUNDS = Number(process.argv[2] ?? 4);
const ROUND_S = 20;
const WARM_UP_S = 300; // Topic `path` has then reached its full length.

/** @param {number} pid */
function cpuSeconds(pid) {
  const threads = readdirSync(`/proc/${pid}/task`).map((id) => `/proc/${pid}/task/${id}/schedstat`);
  return threads.reduce((sum, file) => sum + 1e-9 * parseInt(readFileSync(file, "utf8")), 0);
}

async function startPair() {
  const folder = mkdtempSync(join(tmpdir(), "reckon-cost-"));
  const options = { env: { ...process.env, RECKON_RUNTIME_DIR: folder }, stdio: ["ignore", "pipe", "ignore"] };
  const daemon = spawn(join(ROOT, "build/bin/reckond"), ["--config", join(ROOT, "config/simulated.yaml")], options);
  const viewer = spawn(join(ROOT, "build/bin/reckon"), ["view", "--port", "0"], options);
  process.on("exit", () => {
    for (const child of [daemon, viewer]) child.kill("SIGKILL");
    rmSync(folder, { recursive: true });
  });
  const frames = () => JSON.parse(execFileSync(join(ROOT, "build/bin/reckon"), ["status", "--json"], options)).frames;
  return { daemon, viewer, frames, url: String(await once(viewer.stdout, "data")).trim() };
}

const pairs = await Promise.all([startPair(), startPair()]);
await sleep(1000 * WARM_UP_S);
const totals = { "daemon, page open": 0, "daemon, no page": 0, "viewer, page open": 0, "viewer, no page": 0 };
let frames = 0;
for (let round = 0; round < ROUNDS; ++round) {
  const [open, closed] = pairs.reverse();
  const feeds = ["state", "camera?name=cam0"].map((feed) => get(open.url + feed, (response) => response.resume()));
  await sleep(1000);
  const read = () => [open.daemon, closed.daemon, open.viewer, closed.viewer].map(({ pid }) => cpuSeconds(pid));
  frames -= open.frames();
  const before = read();
  await sleep(1000 * ROUND_S);
  const after = read();
  frames += open.frames();
  Object.keys(totals).forEach((name, index) => (totals[name] += after[index] - before[index]));
  for (const feed of feeds) feed.destroy();
}
for (const [name, seconds] of Object.entries(totals)) {
  console.log(`${name.padEnd(20)}${((100 * seconds) / (ROUNDS * ROUND_S)).toFixed(2)} % of a core`);
}
const added = totals["daemon, page open"] / totals["daemon, no page"] - 1;
console.log(`an open page adds   ${(100 * added).toFixed(1)} %`);
console.log(`frames a second     ${(frames / (ROUNDS * ROUND_S)).toFixed(1)}; under 20, the machine is too busy`);
process.exit();
