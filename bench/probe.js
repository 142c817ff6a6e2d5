// Loaded into each server under test. It answers with what the process has used, all threads included.
const realNow = Date.now;
let ahead = 0;
Date.now = () => realNow() + ahead;

process.on('message', ({ skipMs = 0 }) => {
  ahead += skipMs;
  const { user, system } = process.cpuUsage();
  const peakRssMb = process.resourceUsage().maxRSS / 1024;
  process.send({ cpuMs: (user + system) / 1000, rssMb: process.memoryUsage.rss() / 2 ** 20, peakRssMb });
});
process.channel.unref();
