// The WebSocket. It reconnects by itself, and asks for a frame only once the last has been drawn.

const RETRY_MS = 1000;
const MOST_BYTES = 16384; // the server closes the socket on more
let socket = null;
let page = null;

export const complain = (message) => page?.error({ message });

export function send(command, options = {}) {
  const text = JSON.stringify({ do: command, ...options });
  page?.command();
  if (new Blob([text]).size >= MOST_BYTES) complain("That is too much to send at once. Choose fewer files, or whole folders, or type less.");
  else if (socket?.readyState === WebSocket.OPEN) socket.send(text);
}

export function connect(handlers) {
  const own = (socket = new WebSocket(`ws://${location.host}/socket`));
  let undrawn = 0;
  page = handlers;
  own.onmessage = ({ data }) => {
    const message = JSON.parse(data);
    handlers[message.type](message);
    if (message.type !== "frame" || undrawn++) return;
    requestAnimationFrame(() => {
      handlers.draw();
      for (; undrawn; undrawn--) if (own.readyState === WebSocket.OPEN) own.send("drawn");
    });
  };
  own.onclose = () => {
    handlers.lost();
    setTimeout(() => connect(handlers), RETRY_MS);
  };
}
