// The WebSocket. It reconnects by itself, and asks for a frame only once the last has been drawn.

const RETRY_MS = 1000;
let socket = null;
let onCommand = () => {};

export function send(command, options = {}) {
  onCommand();
  if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify({ do: command, ...options }));
}

export function connect(handlers) {
  const own = (socket = new WebSocket(`ws://${location.host}/socket`));
  let undrawn = 0;
  onCommand = handlers.command;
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
