// Preloaded into a process under --expose-gc: answers each message with the megabytes that survive a collection.
process.on('message', () => {
  globalThis.gc();
  process.send(process.memoryUsage().heapUsed / 2 ** 20);
});
process.channel.unref();
