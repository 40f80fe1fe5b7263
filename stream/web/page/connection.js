// The WebSocket: it fills the state, notices a lost link and mends it.
import { checkAccess } from "./api.js";
import { forgetAll, store, touch } from "./state.js";

// The server speaks each second. A phone that walks out of range gets no close, only silence.
const SILENCE_MS = 4000;
// The state that opens a connection may run to megabytes, which a weak link takes a while to carry.
const OPENING_MS = 20000;
const LARGE_MESSAGE = 2 ** 20;
const RETRY_MS = 1000;

export const link = { online: false, lost: false, sinceMs: 0 };

export function connect() {
  const socket = new WebSocket(new URL("api/events", location.href).href.replace(/^http/, "ws"));
  let watchdog = setTimeout(reconnect, SILENCE_MS);

  function reconnect() {
    clearTimeout(watchdog);
    socket.onopen = socket.onmessage = socket.onclose = null;
    socket.close();
    Object.assign(link, { online: false, lost: true });
    touch("link");
    setTimeout(connect, RETRY_MS);
  }

  function expectMessage(withinMs) {
    clearTimeout(watchdog);
    watchdog = setTimeout(reconnect, withinMs);
  }

  socket.onclose = reconnect;
  socket.onopen = () => expectMessage(OPENING_MS);
  socket.onmessage = (message) => {
    if (!link.online) {
      forgetAll(); // A new connection starts with the whole state, perhaps of another survey.
      Object.assign(link, { online: true, lost: false, sinceMs: performance.now() });
      touch("link");
      checkAccess();
    }
    const events = JSON.parse(message.data);
    expectMessage(message.data.length > LARGE_MESSAGE ? OPENING_MS : SILENCE_MS);
    events.forEach(store);
    dispatchEvent(new CustomEvent("groundroll-events", { detail: events }));
  };
}
