#!/usr/bin/env node
// Asks warm-host.cjs for a run. As a program, it stands in for bin/bench.js, with the fake sampler.
const { connect } = require('node:net');

/** Resolves to the exit code and the output. */
async function runOn(socketPath, request) {
  let reply = '';
  await new Promise((resolve, reject) => {
    const socket = connect(socketPath).setEncoding('utf8').end(JSON.stringify(request));
    socket.on('data', (text) => (reply += text));
    socket.on('close', resolve).on('error', reject);
  });
  if (reply === '') throw new Error('The command ended its process. Run this test on a plain Rig to see why.');
  return JSON.parse(reply);
}

async function main() {
  const { env } = process;
  const request = { args: process.argv.slice(2), cwd: process.cwd(), env, fake: 'countSteps' };
  const { code, stdout, stderr } = await runOn(env.WARM_HOST, request);
  process.stderr.write(stderr);
  process.stdout.write(stdout);
  process.exitCode = code;
}

module.exports = { runOn };
if (require.main === module) main();
