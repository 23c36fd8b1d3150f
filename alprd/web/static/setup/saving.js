// Saving a change to the configuration.

import { call, get } from "../parts/api.js";
import { toast } from "../parts/elements.js";

const [PAUSE_MS, TRIES] = [400, 75];

// The console's own process restarts with the new settings, so the page waits and loads anew.
export async function save(method, path, body) {
  await call(method, `/v1/settings/${path}`, body);
  for (let tries = 0; tries < TRIES; tries++) {
    toast("Saved. Applying it…");
    await new Promise((done) => setTimeout(done, PAUSE_MS));
    if ((await get("/v1/settings").catch(() => ({}))).is_applied) break;
  }
  location.reload();
  await new Promise(() => {});
}
