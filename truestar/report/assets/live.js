// The source of the console: a worker's HTTP API. Addresses are relative, so that a proxy may add a prefix.

const POLL_MS = 3000; // Evidence and scores move without any flag event.
const AFTER_ACTION_MS = [300, 800, 1600]; // A command takes effect once it has been through the pipeline.
const REST_PER_WORK = 5; // so that a costly page, or a storm of flags, cannot keep a worker busy
const NOTICE_MS = 6000;
const SAMPLES = 40;

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
let askingForToken = null;

function askForToken() {
  const refused = sessionStorage.getItem("token") ? "The last token was not accepted. " : "";
  askingForToken ??= ask({
    title: "Access token",
    about: `${refused}This worker needs a token from web.tokens or web.token. It is kept until this tab closes.`,
    fields: field("Token", { name: "token", type: "password", required: true, pattern: "[!-~]+" }),
    verb: "Continue",
    submit: ({ token }) => sessionStorage.setItem("token", token),
  }).finally(() => (askingForToken = null));
  return askingForToken;
}

async function request(path, options = {}) {
  const token = sessionStorage.getItem("token");
  const headers = { ...options.headers, ...(token ? { Authorization: `Bearer ${token}` } : {}) };
  const response = await fetch(`api/${path}`, { ...options, headers }).catch(() => {
    throw new Error("the worker does not answer");
  });
  if (response.ok) return response;
  if (response.status === 401 && (token !== sessionStorage.getItem("token") || (await askForToken())))
    return request(path, options);
  const { error = `the worker answered ${response.status}` } = await response.json().catch(() => ({}));
  throw Object.assign(new Error(error), { missing: response.status === 404 });
}

const get = async (path, values = {}) => (await request(`${path}?${queryOf(values)}`)).json();
const post = async (path, body) =>
  (
    await request(path, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) })
  ).json();

function notify(...content) {
  const [notices, notice] = [document.getElementById("notices"), h("div.notice", content)];
  notices.replaceChildren(...[...notices.children].slice(-2), notice);
  setTimeout(() => notice.remove(), NOTICE_MS);
}

let caller = null; // the name and role of a named token

/** Only a moderator's token, or one with no role, is offered actions. */
async function identify() {
  const token = sessionStorage.getItem("token");
  if (caller?.token === token) return;
  caller = { ...(await get("whoami")), token: sessionStorage.getItem("token") };
  [source.actions, shown.content] = [["moderator", null].includes(caller.role) ? ACTIONS : undefined, null];
  const onclick = () => (sessionStorage.removeItem("token"), location.reload());
  document.getElementById("caller")?.remove();
  if (caller.name != null)
    document
      .getElementById("connection")
      .before(h("button.small", { id: "caller", title: `A ${caller.role}. Sign out`, onclick }, caller.name));
}

const connection = { events: false, status: true };

function showConnection(change) {
  const [pill, { events, status }] = [document.getElementById("connection"), Object.assign(connection, change)];
  [pill.className, pill.textContent] = events && status ? ["up", "Live"] : ["down", "Reconnecting"];
}

let refreshing = null;
let stale = false;
function refreshSoon() {
  stale = true;
  refreshing ??= (async () => {
    while (stale) {
      stale = false;
      const began = performance.now();
      await identify().catch(() => {}); // The page then says what is wrong.
      await refresh().catch(reportError);
      await pause(Math.min(POLL_MS, REST_PER_WORK * (performance.now() - began)));
    }
    refreshing = null;
  })();
  return refreshing;
}

/** Read with fetch, since EventSource cannot send the token. A hidden tab hangs up: a browser has only six lines. */
async function followFlags() {
  const line = new AbortController();
  document.onvisibilitychange = () => line.abort();
  const response = await request("events?topic=flagged-items", { signal: line.signal });
  showConnection({ events: true });
  refreshSoon();
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = "", chunk; !(chunk = await reader.read()).done;) {
    const lines = (rest + chunk.value).split("\n");
    rest = lines.pop();
    for (const line of lines.filter((text) => text.startsWith("data:"))) {
      const flag = JSON.parse(line.slice("data:".length));
      notify(`Flag ${flag.state}: `, idLink("item", flag.item));
      refreshSoon();
    }
  }
}

const pipelineTiles = [tile("Events a second", "–"), tile("Lag, in records", "–")];
const samples = [];

function showPipeline({ events, lag }) {
  const [now, before] = [performance.now() / 1000, samples.at(-1)];
  samples.push({
    now,
    events,
    lag,
    rate: before ? Math.max(0, Math.round((events - before.events) / (now - before.now))) : 0,
  });
  samples.splice(0, samples.length - SAMPLES);
  const figures = [
    ["Events a second", "rate", before ? count(samples.at(-1).rate) : "–"],
    ["Lag, in records", "lag", count(lag)],
  ];
  figures.forEach(([label, name, text], k) =>
    pipelineTiles[k].replaceChildren(
      h("span.label", label),
      h("strong", text),
      sparkline(
        label,
        samples.map((sample) => sample[name]),
      ),
    ),
  );
}

async function watchPipeline() {
  const status = await get("status").catch(() => null);
  showConnection({ status: status !== null });
  if (status) showPipeline(status);
}

/** Repeat a step, whether it fails or not, while the tab is visible. */
async function keepOn(step) {
  for (;;) {
    while (document.hidden)
      await new Promise((resolve) => document.addEventListener("visibilitychange", resolve, { once: true }));
    await step().catch(() => {});
    await pause(POLL_MS);
  }
}

const source = {
  actions: ACTIONS,
  hasPage: () => true,
  totals: () => get("totals"),
  tiles: () => pipelineTiles,
  flagStates: { waiting: "Waiting", handled: "Handled", cleared: "Cleared" },
  flags: (values) => get("flags", values),
  rings: (values) => get("rings", values),
  votes: (values) => get("votes", values),
  watches: (values) => get("watches", values),
  items: (values) => get("items", values),
  users: (values) => get("users", values),
  ratings: (values) => get("ratings", values),
  audit: (values) => get("audit", values),
  explanation: (kind, id) => (kind === "ring" ? get(`rings/${id}`) : get(`explanations/${kind}`, { id })),
  preview: (commands) => post("preview", commands),
  async send(commands) {
    await post("commands", commands);
    notify(`Sent: ${commands.length > 1 ? counted(commands.length, "command") : commands[0].action}`);
    for (const ms of AFTER_ACTION_MS) setTimeout(refreshSoon, ms);
  },
  start() {
    keepOn(refreshSoon);
    keepOn(watchPipeline);
    keepOn(() => followFlags().finally(() => showConnection({ events: false })));
  },
};
