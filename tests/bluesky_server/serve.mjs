// Starts a PDS and an AppView, writes their addresses to a file, and then obeys standard input.
import { appendFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { TestNetwork } from "@atproto/dev-env";

const reply = (value) => appendFileSync(process.argv[2], `${JSON.stringify(value)}\n`);
const network = await TestNetwork.create({ dbPostgresSchema: "edgewalk" });
reply({ pds: network.pds.port, appview: network.bsky.port });

for await (const line of createInterface({ input: process.stdin })) {
  const { takeDown, showsFirstSeen } = JSON.parse(line);
  network.bsky.ctx.views.indexedAtEpoch = showsFirstSeen ? new Date(0) : undefined;
  if (takeDown) await network.bsky.ctx.dataplane.takedownActor({ did: takeDown });
  await network.processAll(120_000);
  reply({});
}
process.exit();
