// Talking to the daemon.

export function address(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value);
  return given.length ? `${path}?${new URLSearchParams(given)}` : path;
}

export async function request(method, path, body) {
  const isFile = body instanceof Blob;
  const headers = { "X-Alprd": "1", "Content-Type": isFile ? "application/octet-stream" : "application/json" };
  const reply = await fetch(path, { method, headers, body: isFile ? body : body && JSON.stringify(body) }).catch(() => {
    throw new Error("alprd does not answer");
  });
  if (reply.status === 401) location.assign("/login");
  if (!reply.ok) throw new Error((await reply.json().catch(() => ({}))).detail ?? reply.statusText);
  return reply;
}

export async function call(method, path, body) {
  const reply = await request(method, path, body);
  return reply.status === 204 ? null : reply.json();
}

// For a request that must take effect once, however often it is sent.
export const newId = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

export const get = (path, query) => call("GET", address(path, query));

// Runs `work` again and again until the page is left, but not while nobody can see it.
export async function repeat(signal, pauseMs, work) {
  while (!signal.aborted) {
    if (!document.hidden) await work().catch(() => {});
    await new Promise((done) => setTimeout(done, pauseMs));
  }
}

// Calls `work` now, and soon after any event of those types.
export function follow(signal, types, work) {
  let timer = null;
  let source = null;
  const soon = () => {
    timer ??= setTimeout(() => {
      timer = null;
      if (!signal.aborted) work().catch(() => {});
    }, 200);
  };
  repeat(signal, 3000, async () => {
    if (source && source.readyState !== EventSource.CLOSED) return;
    source = new EventSource(`/v1/events/stream?${types.map((type) => `type=${type}`).join("&")}`);
    source.onopen = source.onmessage = soon;
  });
  // A browser allows few connections to one host, so a hidden tab gives its own up.
  document.addEventListener("visibilitychange", () => document.hidden && source?.close(), { signal });
  signal.addEventListener("abort", () => source?.close());
  return work();
}
