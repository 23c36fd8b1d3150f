// Adding a camera, and seeing what its picture needs.

import { call, get, repeat } from "../parts/api.js";
import { choice, dialog, el, field, form, state } from "../parts/elements.js";
import { draw, fetchFrame } from "../parts/picture.js";
import { save } from "./saving.js";

export const nameInput = () => el("input", { required: true, pattern: "[A-Za-z0-9][\\w\\-]{0,63}", title: "Letters, digits, - and _", autocapitalize: "none" });
const isUnset = (camera) => /\.invalid\/$/.test(camera.source);

function editCamera(settings, known) {
  const old = settings.cameras[known] ?? {};
  const [name, keeps] = [nameInput(), Boolean(known) && !isUnset(old)];
  const address = el("input", { required: !keeps, placeholder: keeps ? "as it is" : "192.168.1.64, or rtsp://…", size: 28, autocapitalize: "none", spellcheck: false });
  const username = el("input", { value: old.username ?? "", autocomplete: "off", autocapitalize: "none" });
  const password = el("input", { type: "password", autocomplete: "new-password", placeholder: keeps ? "as it is" : "" });
  const regions = el("input", { value: [old.regions ?? []].flat().join(", "), placeholder: "such as de, or eu", size: 12 });
  const direction = Object.assign(choice(["", "down", "up", "left", "right"], (way) => way || "any way"), { value: old.direction ?? "" });
  const rotate = Object.assign(choice(["0", "90", "180", "270"], (degrees) => `${degrees}°`), { value: old.rotate ?? "0" });
  const [preview, typedRegions] = [el("div.view"), regions.value];
  let found = null;
  for (const input of [address, username, password]) input.oninput = () => (found = null);

  async function find() {
    preview.replaceChildren(el("p.faint", "Looking for the camera…"));
    const asked = { address: address.value, username: username.value, password: password.value };
    found = await call("POST", "/v1/settings/discovery", asked).finally(() => preview.replaceChildren());
    preview.append(el("img", { src: `data:image/jpeg;base64,${found.picture}`, alt: "The camera's picture" }),
      el("p", `Found by ${found.found_by}: ${found.width} × ${found.height} pixels.`));
  }

  async function send(action) {
    if (action === "remove") return save("DELETE", `cameras/${known}`);
    if (action === "find") return find();
    if (!known && settings.cameras[name.value]) throw new Error("There is a camera of this name already.");
    // A URL can be saved while its camera is off. A host alone says too little.
    if (address.value && !address.value.includes("/") && !found) await find();
    const source = found?.source ?? address.value;
    return save("PATCH", `cameras/${known ?? name.value}`, {
      ...(source && { source }), ...(password.value && { password: password.value }),
      ...((source || username.value !== (old.username ?? "")) && { username: username.value }),
      ...(regions.value !== typedRegions && { regions: regions.value.split(/[\s,]+/).filter(Boolean) }),
      direction: direction.value || null, rotate: Number(rotate.value),
    });
  }

  dialog(known ? `The camera ${known}` : "Add a camera", keeps && el("p.faint", old.source), form(send,
    !known && field("Name", name), field("Host or URL", address), field("Username", username), field("Password", password),
    field("Plates from", regions), field("Vehicles move", direction), field("Turn the picture by", rotate),
    el("div.row", el("button", { value: "find", formNoValidate: true }, "Test"), el("button.main", { value: "save" }, "Save"),
      known && el("button", { value: "remove", formNoValidate: true }, "Remove"))), preview);
}

function cameraCard(site, settings, name, signal) {
  const change = el("button", { onclick: () => editCamera(settings, name) }, "Change");
  const card = el("section.card", { ariaLabel: name }, el("div.row.spread", el("h2", name), change));
  if (isUnset(settings.cameras[name]) || !site.cameras[name]) {
    card.append(el("p", "It has no address yet."));
    return card;
  }
  const [canvas, findings] = [el("canvas", { width: 960, height: 540, role: "img", ariaLabel: `The picture of ${name}` }), el("ul.findings")];
  let hadPlate = false;
  repeat(signal, 500, async () => draw(canvas, await fetchFrame(name), site.cameras[name], { toneOf: () => "idle" }));
  repeat(signal, 1000, async () => {
    const advice = await get(`/v1/cameras/${name}/advice`);
    // What the last vehicle showed stays, until the next has come.
    if (hadPlate && !advice.has_plate && !advice.problem) return;
    hadPlate = advice.has_plate;
    const lines = advice.findings.map(({ is_good: isGood, text }) => el("li", state(isGood ? "up" : "due", isGood ? "✓ " : "! "), text));
    const hint = advice.problem ? el("li.error", advice.problem) : !hadPlate && el("li.faint", "Put a vehicle where it should be read, to have its plate measured.");
    findings.replaceChildren(...[...lines, hint].filter(Boolean));
  });
  card.append(canvas, findings);
  return card;
}

export function cameraCards(site, settings, signal) {
  const names = Object.keys(settings.cameras);
  return [
    el("div.row.spread", el("h2", "Cameras"), el("button.main", { onclick: () => editCamera(settings) }, "Add a camera")),
    names.length ? el("div.cameras", names.map((name) => cameraCard(site, settings, name, signal))) : el("p", "There is no camera yet."),
  ];
}
