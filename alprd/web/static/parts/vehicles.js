// A vehicle's type and colour, and where it is in its picture.

import { shape } from "./chart.js";
import { el, evidence } from "./elements.js";

export const TYPES = ["car", "van", "truck", "bus", "motorcycle"];
export const COLOURS = ["black", "white", "grey", "red", "blue", "green", "yellow", "orange", "brown"];

const phrase = (vehicle) => [vehicle?.colour, vehicle?.type].filter(Boolean).join(" ");

// Such as "red van", with a warning where its list says otherwise. Empty where nothing is known.
export function looks(item) {
  if (!item.mismatch) return phrase(item.vehicle);
  // A watchlist's near match on a different vehicle is more likely a different plate.
  const isNear = item.match && (item.match !== "exact" || item.candidate !== item.text);
  return el("span", `${phrase(item.vehicle)} `,
    el("span.mismatch", `${isNear ? "Probably another vehicle" : "Possible copied plate"}: listed as ${phrase(item.mismatch)}`));
}

// The pictures, with a frame around a vehicle that showed no plate.
export function outlined(ids, { box, width, height }) {
  const node = evidence(ids);
  if (box && width) {
    const frame = shape("rect", { x: box[0], y: box[1], width: box[2], height: box[3] });
    node.querySelector("a[href$='-overview']")?.append(shape("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "The vehicle's outline" }, frame));
  }
  return node;
}
