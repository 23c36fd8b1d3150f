// A camera's picture on a canvas, with its zone, masks and plates.

import { request } from "./api.js";

const TONES = { go: "#35d06a", stop: "#ff5c5c", ask: "#ffc233", idle: "#ffffff" };

export async function fetchFrame(camera) {
  const reply = await request("GET", `/v1/cameras/${camera}/picture`);
  return { image: await createImageBitmap(await reply.blob()), plates: JSON.parse(reply.headers.get("X-Plates")) };
}

export function draw(canvas, { image, plates }, { zone, masks }, { handles = false, toneOf }) {
  const { width, height } = Object.assign(canvas, { width: image.width, height: image.height });
  const pen = canvas.getContext("2d");
  const unit = width / (canvas.clientWidth || width);
  pen.drawImage(image, 0, 0);
  pen.lineWidth = 2 * unit;
  const polygon = (points, colour, fill) => {
    pen.beginPath();
    points.forEach(([x, y]) => pen.lineTo(x * width, y * height));
    pen.closePath();
    Object.assign(pen, { strokeStyle: colour, fillStyle: fill });
    pen.fill();
    pen.stroke();
    pen.fillStyle = colour;
    for (const [x, y] of handles ? points : []) pen.fillRect(x * width - 4 * unit, y * height - 4 * unit, 8 * unit, 8 * unit);
  };
  if (zone) polygon(zone, "#4da3ff", "#4da3ff14");
  masks.forEach((mask) => polygon(mask, "#ff5c5c", "#ff5c5c44"));
  pen.font = `600 ${14 * unit}px ui-monospace, monospace`;
  for (const { text, corners } of handles ? [] : plates) {
    polygon(corners, TONES[toneOf(text)], "#0000");
    const [x, y] = [corners[0][0] * width, corners[0][1] * height - 4 * unit];
    pen.fillRect(x, y - 17 * unit, pen.measureText(text).width + 8 * unit, 18 * unit);
    pen.fillStyle = "#000";
    pen.fillText(text, x + 4 * unit, y - 3 * unit);
  }
}
