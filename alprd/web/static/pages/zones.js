// Drawing a camera's zone and masks, and saving them.

import { repeat } from "../parts/api.js";
import { el, field, form } from "../parts/elements.js";
import { draw, fetchFrame } from "../parts/picture.js";
import { save } from "../setup/saving.js";

const whole = (points) => points?.length >= 3;

export async function zones(main, site, signal) {
  const camera = el("select", Object.keys(site.cameras).map((name) => el("option", name)));
  const [canvas, lines, hint] = [el("canvas.drawing", { width: 960, height: 540 }), el("pre"), el("p.faint")];
  let shapes, drawing, frame;

  function show() {
    if (frame) draw(canvas, frame, shapes, { handles: true });
    const list = (points) => JSON.stringify(points).replaceAll(",", ", ");
    const masks = shapes.masks.filter(whole).map((mask) => `      - ${list(mask)}`);
    const own = [whole(shapes.zone) && `    zone: ${list(shapes.zone)}`, masks.length && "    masks:", ...masks].filter(Boolean);
    lines.textContent = own.length ? ["cameras:", `  ${camera.value}:`, ...own].join("\n") : "# No zone and no masks: the whole picture counts.";
    hint.textContent = `Tap the corners of the ${drawing === shapes.zone ? "zone" : "mask"}, three or more.`;
  }

  function reset() {
    shapes = structuredClone(site.cameras[camera.value]);
    drawing = shapes.zone ??= [];
    frame = null;
    show();
  }

  canvas.onclick = (event) => {
    const box = canvas.getBoundingClientRect();
    const share = (offset, side) => Math.min(1, Math.max(0, Math.round((offset / side) * 1000) / 1000));
    drawing.push([share(event.clientX - box.left, box.width), share(event.clientY - box.top, box.height)]);
    show();
  };
  const button = (label, act) => el("button", { onclick: () => (act(), show()) }, label);
  camera.value = sessionStorage.zoneCamera in site.cameras ? sessionStorage.zoneCamera : camera.value;
  camera.onchange = () => reset((sessionStorage.zoneCamera = camera.value));
  main.append(el("div.split", el("section.card", canvas, hint), el("section.card", field("Camera", camera),
    el("div.row", button("New zone", () => (drawing = shapes.zone = [])), button("New mask", () => shapes.masks.push((drawing = []))),
      button("Undo a corner", () => drawing.pop()), button("Clear", () => (shapes = { zone: (drawing = []), masks: [] }))),
    el("p", "A plate counts while its centre is in the zone (blue) and in no mask (red)."),
    site.role === "administrator" && form(() => save("PATCH", `cameras/${camera.value}`, { zone: whole(shapes.zone) ? shapes.zone : null, masks: shapes.masks.filter(whole) }), el("button.main", "Save")),
    lines)));
  reset();
  repeat(signal, 1000, async () => {
    const name = camera.value;
    const fetched = await fetchFrame(name);
    if (name === camera.value) draw(canvas, (frame = fetched), shapes, { handles: true });
  });
}
