// Peerlane as a transport, through its public API.

export function createTransport(peerlane) {
  const channels = {};
  const routes = [];
  let lobby;
  let other;

  return {
    channels,

    /** Joins the lobby with this code, or without one creates a lobby. */
    async enter({ url, code }) {
      const client = await peerlane.connect(url);
      lobby = await (code ? client.joinLobby(code) : client.createLobby());
      lobby.on("route", (_, route) => routes.push({ route, at: Date.now() }));
      return lobby.code;
    },

    /** Waits for the direct route, and opens the sockets. */
    async open(wanted) {
      const deadline = Date.now() + 60_000;
      while (!other || lobby.link(other).route !== "direct") {
        if (Date.now() > deadline) throw new Error("The route did not become direct.");
        await new Promise((resolve) => setTimeout(resolve, 20));
        other = [...lobby.members.keys()].find((id) => id !== lobby.me);
      }
      for (const [name, options] of Object.entries(wanted)) {
        const socket = lobby.socket(name, options);
        channels[name] = {
          send: (bytes) => socket.send(other, bytes),
          room: () => socket.drained(other),
          onMessage: (listener) => socket.on("message", listener),
        };
      }
    },

    link: () => ({ ...lobby.link(other) }),
    routes: () => routes,
  };
}
