// The attendant's screen: each lane's picture and gate, and passages as they come.

import { follow, get, repeat } from "../parts/api.js";
import { gatePanel } from "../parts/gate.js";
import { el, picture, state } from "../parts/elements.js";
import { draw, fetchFrame } from "../parts/picture.js";
import { passageTable } from "./search.js";
import { verdict } from "../parts/verdicts.js";

// When the keys move to another lane by themselves, a press this soon was meant for the last.
const SETTLE_MS = 1500;
// A lane that someone has picked keeps the keys for this long.
const KEPT_MS = 10_000;

function lane(site, name, camera, signal) {
  const own = { health: el("span"), view: el("div.view"), camera, vehicle: null };
  if (site.cameras[camera]) {
    const canvas = el("canvas", { width: 960, height: 540, role: "img", ariaLabel: `The picture of ${camera}` });
    const toneOf = (text) => (site.wanted.has(text) ? "stop" : text === own.vehicle?.text ? verdict(own.vehicle).tone : "idle");
    let visible = false;
    new IntersectionObserver((entries) => (visible = entries.at(-1).isIntersecting)).observe(canvas);
    repeat(signal, 250, async () => visible && draw(canvas, await fetchFrame(camera), site.cameras[camera], { toneOf }));
    own.view.append(canvas);
  }
  own.heading = el("h2", name);
  own.card = el("section.card.lane", { ariaLabel: name }, el("div.row.spread", own.heading, own.health), own.view);
  return own;
}

// A camera on another node sends no video, so its vehicle's own pictures stand in.
function showRemote(own) {
  const ids = own.vehicle?.pictures ?? [];
  if (own.pictured !== (own.pictured = ids.join())) own.view.replaceChildren(el("div.evidence", ids.map(picture)));
}

function listenForKeys(gates, signal) {
  const choose = (own) => gates.forEach((other) => other.card.classList.toggle("chosen", other === own));
  const chosen = () => gates.find((own) => own.card.classList.contains("chosen"));
  let [moved, picked] = [0, 0];
  gates.forEach((own) => own.card.addEventListener("focusin", () => choose(own, (picked = Date.now()))));
  addEventListener("keydown", (event) => {
    if (event.repeat || event.ctrlKey || event.altKey || event.metaKey || document.querySelector("dialog") || event.target.matches("input, select")) return;
    const own = /^[1-9]$/.test(event.key) && gates[event.key - 1];
    const button = /^[a-z]$/i.test(event.key) && chosen()?.card.querySelector(`[aria-keyshortcuts=${event.key.toUpperCase()}]`);
    if (own || button) event.preventDefault();
    if (own) {
      choose(own);
      [moved, picked] = [0, Date.now()];
    }
    if (button && Date.now() - moved > SETTLE_MS) button.click();
  }, { signal });
  // The keys go to a lane that needs someone, but never away from one that does.
  return () => {
    const waits = (own) => own?.vehicle && own.vehicle.state !== "granted";
    const before = chosen();
    if (!waits(before) && Date.now() - picked > KEPT_MS) choose(gates.find(waits) ?? before ?? gates[0]);
    if (before && before !== chosen()) moved = Date.now();
  };
}

export async function lanes(main, site, signal) {
  const known = await get("/v1/gates");
  const gates = known.map(({ gate, camera }) => lane(site, gate, camera, signal));
  const others = Object.keys(site.cameras).filter((name) => !known.some(({ camera }) => camera === name));
  const all = [...gates, ...others.map((name) => lane(site, name, name, signal))];
  const [passages, places, refocus] = [el("div"), el("p.figure"), listenForKeys(gates, signal)];
  let asked = 0;

  async function loadGates() {
    const number = ++asked;
    const found = await get("/v1/gates");
    if (number !== asked) return;
    if (found.map(({ gate }) => gate).join() !== known.map(({ gate }) => gate).join()) return location.reload();
    found.forEach(({ vehicle }, place) => {
      const own = Object.assign(gates[place], { vehicle });
      const { tone, head } = verdict(vehicle);
      Object.assign(own.jump, { className: `verdict ${tone}`, textContent: `${known[place].gate}: ${head.toLowerCase()}` });
      own.panel.show(vehicle);
      if (!site.cameras[own.camera]) showRemote(own);
    });
    refocus();
  }

  gates.forEach((own, place) => {
    own.panel = gatePanel(site, known[place], () => loadGates().catch(() => {}));
    own.card.append(own.panel.node);
    own.jump = el("button", { onclick: () => own.panel.node.scrollIntoView({ block: "center" }) });
    if (gates.length > 1 && place < 9 && site.may_write) own.heading.append(el("kbd", place + 1));
  });
  if (site.applications.parking) main.append(places);
  // A phone shows one lane at a time.
  if (gates.length > 1) main.append(el("div.overview", gates.map(({ jump }) => jump)));
  main.append(el("div.cameras", all.map(({ card }) => card)), el("section.card", el("h2", "Passages"), passages));
  if (gates.length) repeat(signal, 300, loadGates);
  repeat(signal, 2000, async () => {
    if (site.applications.parking) places.textContent = occupancyText(await get("/v1/parking/occupancy"));
    const found = await get("/v1/cameras");
    for (const { camera, health } of all.filter((own) => found[own.camera])) {
      health.replaceChildren(state(found[camera].state, `camera ${found[camera].state}`), found[camera].problem?.replace("camera down", "") ?? "");
    }
  });
  await follow(signal, ["passage", "unread", "no_read"], async function load() {
    const events = await get("/v1/events?type=passage&type=unread&type=no_read&limit=25");
    passages.replaceChildren(passageTable(site, events, load, "No vehicle has passed yet."));
  });
}

export function occupancyText(places) {
  const count = (inside, free) => `${inside} inside${free === null ? "" : `, ${free} free`}`;
  const apart = "motorcycle_free" in places ? ` · motorcycles: ${count(places.motorcycle_occupancy, places.motorcycle_free)}` : "";
  return count(places.occupancy, places.free) + apart;
}
