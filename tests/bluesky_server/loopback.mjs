// Loaded before the servers, which would listen on every interface and look handles up in DNS.
import dns from "node:dns";
import { Server, Socket } from "node:net";

const LOOPBACK = "127.0.0.1";
const isCallback = (value) => typeof value === "function";

/** Node takes an object of options, or a port and perhaps a host. */
function optionsIn([first, second]) {
  if (first && typeof first === "object") return first;
  return { port: Number(first ?? 0), host: typeof second === "string" ? second : undefined };
}

const { listen } = Server.prototype;
Server.prototype.listen = function (...given) {
  return listen.call(this, { ...optionsIn(given), host: LOOPBACK }, ...given.filter(isCallback));
};

const { connect } = Socket.prototype;
Socket.prototype.connect = function (...raw) {
  const given = Array.isArray(raw[0]) ? raw[0] : raw;
  const options = optionsIn(given);
  if (![LOOPBACK, "localhost"].includes(options.host ?? LOOPBACK)) {
    process.nextTick(() => this.destroy(new Error(`${options.host} is not on loopback`)));
    return this;
  }
  return connect.call(this, { ...options, host: LOOPBACK }, ...given.filter(isCallback));
};

dns.promises.resolveTxt = (name) => Promise.reject(new Error(`${name} is not looked up`));
