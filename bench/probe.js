// Loaded into each server under test. It answers with what the process has used, all threads included.
const realNow = Date.now;
let ahead = 0;
Date.now = () => realNow() + ahead;

function cpuMs() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** The most CPU spent in one turn of the event loop since the last answer. Unlike a wait, it ignores other processes. */
let longestTurnMs = 0;
function watchTurns() {
  let last = cpuMs();
  setInterval(() => {
    const now = cpuMs();
    longestTurnMs = Math.max(longestTurnMs, now - last);
    last = now;
  }, 1).unref();
}

process.on('message', ({ skipMs = 0, watch = false }) => {
  ahead += skipMs;
  if (watch) watchTurns();
  const { maxRSS, fsWrite } = process.resourceUsage();
  const [peakRssMb, writtenBytes] = [maxRSS / 1024, fsWrite * 512];
  process.send({ cpuMs: cpuMs(), rssMb: process.memoryUsage.rss() / 2 ** 20, peakRssMb, writtenBytes, longestTurnMs });
  longestTurnMs = 0;
});
process.channel.unref();
