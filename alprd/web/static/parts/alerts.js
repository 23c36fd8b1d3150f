// Watchlist hits, as a banner with a sound on every page, until someone acknowledges them.

import { call, get } from "./api.js";
import { cameraOf, el, picture, plate, toast, words } from "./elements.js";
import { when } from "./times.js";
import { looks } from "./vehicles.js";

const [POLL_MS, SHOWN] = [1500, 3];

function beep(audio) {
  for (const [after, pitch] of [[0, 880], [0.25, 660]]) {
    const tone = new OscillatorNode(audio, { frequency: pitch, type: "square" });
    tone.connect(new GainNode(audio, { gain: 0.15 })).connect(audio.destination);
    tone.start(audio.currentTime + after);
    tone.stop(audio.currentTime + after + 0.2);
  }
}

export function watchAlerts(site) {
  const [node, audio] = [document.getElementById("alerts"), new AudioContext()];
  let shown;
  // A browser lets a page make sound only once it has been touched.
  for (const kind of ["pointerdown", "keydown"]) addEventListener(kind, () => audio.resume());

  function line(alert) {
    const acknowledge = () => call("POST", `/v1/watchlist/records/${alert.record}/corrections`, { action: "acknowledge", why: "seen in the console" })
      .then(load, (fault) => toast(fault.message));
    const match = alert.match === "exact" ? "" : ` (${words(alert.match)} of ${alert.listed})`;
    return el("div.alert", picture(`${alert.passage}-plate`),
      el("p", el("strong", "Watchlist: "), plate(alert.text), `${match} at ${cameraOf(alert)}, ${when(alert.passed)}. ${alert.reason ?? ""}`, looks(alert) && " · ", looks(alert)),
      site.may_write && el("button", { onclick: acknowledge }, "Acknowledge"));
  }

  async function load() {
    const alerts = await get("/v1/watchlist/unacknowledged");
    site.wanted = new Set(alerts.map(({ text }) => text));
    if (shown === (shown = JSON.stringify([alerts, audio.state]))) return;
    const more = alerts.length > SHOWN && el("a", { href: "#watchlist" }, "More are waiting.");
    const mute = alerts.length > 0 && audio.state !== "running" && el("p", "Touch the page to hear alerts.");
    node.replaceChildren(...[...alerts.slice(0, SHOWN).map(line), more, mute].filter(Boolean));
  }

  // Also in a hidden tab, where the sound is all that anyone notices.
  (async function again() {
    await load().catch(() => {});
    if (site.wanted.size && audio.state === "running") beep(audio);
    setTimeout(again, POLL_MS);
  })();
}
