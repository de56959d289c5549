// A chat between terminals. With a server running (`npm start`):
//   node examples/chat.js NAME         creates a lobby and prints its code
//   node examples/chat.js NAME CODE    joins it
import { createInterface } from "node:readline";
import { connect } from "peerlane";

const [name = "anonymous", code] = process.argv.slice(2);
// Other players choose their names and words, so keep their control characters out of the terminal.
const show = (text) => console.log(text.replace(/\p{Cc}/gu, " "));

let client;
try {
  client = await connect(process.env.PEERLANE_SERVER ?? "localhost:8787", { name });
  const lobby = code ? await client.joinLobby(code) : await client.createLobby();
  show(`In lobby ${lobby.code}. Type to chat, Ctrl-D to leave.`);

  const chat = lobby.socket("chat");
  chat.on("message", (text, from) => typeof text === "string" && show(`${lobby.members.get(from)?.name}: ${text}`));
  lobby.on("join", (member) => show(`* ${member.name} joined`));
  lobby.on("leave", (member, reason) => show(`* ${member.name} is gone (${reason})`));
  lobby.on("route", (id, route) => show(`* route to ${lobby.members.get(id)?.name}: ${route}`));

  for await (const line of createInterface({ input: process.stdin })) chat.broadcast(line);
  await lobby.leave();
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
await client?.close();
