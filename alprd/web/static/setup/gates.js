// A gate's camera and relay, and testing the relay.

import { call, get, newId } from "../parts/api.js";
import { choice, dialog, el, field, form, table } from "../parts/elements.js";
import { save } from "./saving.js";
import { nameInput } from "./cameras.js";

const RELAYS = { "": "as it is", http: "an HTTP relay", gpio: "a GPIO line" };
// A relay has this long to answer.
const ANSWER_MS = 6000;

function editGate(settings, known) {
  const name = nameInput();
  const application = choice(Object.keys(settings.gates));
  const camera = choice([...new Set([known?.camera, ...Object.keys(settings.cameras)].filter(Boolean))], String);
  const kind = choice(known?.relay ? ["", "http", "gpio"] : ["http", "gpio", ""], (key) => (key || known?.relay ? RELAYS[key] : "none"));
  const url = el("input", { type: "url", size: 44, placeholder: "http://192.168.1.50/rpc/Switch.Set?id=0&on=true&toggle_after=1" });
  const [method, line, low] = [choice(["GET", "POST", "PUT"]), el("input", { type: "number", min: 0 }), choice(["high", "low"])];
  method.value = known?.http?.method ?? "GET";
  line.value = known?.gpio?.line ?? "";
  low.value = /^(true|yes|on|1)$/i.test(known?.gpio?.active_low) ? "low" : "high";
  const fields = { http: [field("Its URL", url), field("Method", method)], gpio: [field("Line", line), field("Active when", low)] };
  kind.onchange = () => {
    Object.entries(fields).forEach(([key, own]) => own.forEach((label) => (label.hidden = key !== kind.value)));
    [url.required, line.required] = [kind.value === "http", kind.value === "gpio"];
  };
  kind.onchange();

  function send(action) {
    const path = known ? `${known.application}/gates/${known.name}` : `${application.value}/gates/${name.value}`;
    if (!known && settings.gates[application.value][name.value]) return Promise.reject(new Error("There is a gate of this name already."));
    const relays = { http: { url: url.value, method: method.value }, gpio: { line: line.valueAsNumber, active_low: low.value === "low" } };
    return action === "remove" ? save("DELETE", path) : save("PATCH", path, { camera: camera.value, ...(kind.value && { [kind.value]: relays[kind.value] }) });
  }

  dialog(known ? `The gate ${known.name}` : "Add a gate", form(send,
    !known && field("Name", name), !known && application.length > 1 && field("For", application), field("Camera", camera), field("Relay", kind),
    fields.http, fields.gpio, el("button.main", "Save"), known && el("button", { value: "remove", formNoValidate: true }, "Remove")));
}

function testRelay(gate) {
  const result = el("p", { role: "status" });
  dialog(`Test the relay of ${gate}`, el("p", "This really opens the gate, and is recorded. Make sure that nobody is in its way."), form(async () => {
    result.textContent = "";
    await call("POST", `/v1/gates/${gate}/open`, { why: "a test of the relay", id: newId() });
    result.textContent = "The pulse is on its way…";
    await new Promise((done) => setTimeout(done, ANSWER_MS));
    const fault = (await get("/v1/site")).problems.find((text) => text.includes(`the gate ${gate}:`));
    result.textContent = fault ?? "The relay took the pulse. Did the gate move?";
  }, el("button.main", "Pulse it")), result);
}

export function gateCard(site, settings) {
  const gates = Object.entries(settings.gates).flatMap(([application, own]) => Object.entries(own).map(([name, gate]) => ({ ...gate, name, application })));
  const relay = (gate) => ({ http: gate.http?.url, gpio: `GPIO line ${gate.gpio?.line}`, command: "a command" })[gate.relay] ?? "none yet";
  const buttons = (gate) => el("div.row", el("button", { onclick: () => editGate(settings, gate) }, "Change"),
    gate.relay && el("button", { onclick: () => testRelay(gate.name) }, "Test the relay"));
  return el("section.card", el("div.row.spread", el("h2", "Gates"), el("button", { onclick: () => editGate(settings) }, "Add a gate")),
    table({ Gate: (gate) => el("strong", gate.name), "Camera:": (gate) => gate.camera, "Relay:": relay, "": buttons }, gates, null, "There is no gate yet."));
}
