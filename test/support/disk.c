// A stand-in for the disk under SQLite, on Linux. With LD_PRELOAD it sees every sync of a file whose name has ".db".
// See disk.ts for the files in DISK_FOLDER.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

/** Copies through the caller's descriptor, because closing another would drop SQLite's locks. */
static void copy(int from, int folder, const char *name) {
  char block[65536];
  int to = openat(folder, name, O_WRONLY | O_CREAT | O_TRUNC, 0600);
  ssize_t size;
  for (off_t at = 0; (size = pread(from, block, sizeof block, at)) > 0; at += size) {
    if (write(to, block, size) != size) abort();
  }
  close(to);
}

/** The file `power` has a byte for each sync that is left. The one that finds none, and all later ones, never end. */
static void use_power(int folder, const char *name) {
  int power = openat(folder, "power", O_RDWR);
  if (power < 0) return;
  struct stat left;
  fstat(power, &left);
  char only[NAME_MAX + 1] = "";
  if (readlinkat(folder, "power-for", only, NAME_MAX) < 0 || strcmp(only, name) == 0) {
    if (left.st_size == 0) {
      close(openat(folder, "off", O_CREAT, 0600));
      for (;;) pause();
    }
    if (ftruncate(power, left.st_size - 1) < 0) abort();
  }
  close(power);
}

/** Keeps what the file held when its sync began. One sync at a time, in all processes. */
static int keep(int file, int folder, const char *name) {
  flock(folder, LOCK_EX);
  if (faccessat(folder, "off", F_OK, 0) == 0) {
    for (;;) pause();
  }
  if (faccessat(folder, "failing", F_OK, 0) == 0) return -1;
  use_power(folder, name);
  copy(file, folder, "partial");
  return renameat(folder, "partial", folder, name);
}

static int sync_file(long call, int file) {
  char link[64], path[PATH_MAX] = "";
  snprintf(link, sizeof link, "/proc/self/fd/%d", file);
  const char *name = readlink(link, path, sizeof path - 1) > 0 ? strrchr(path, '/') : NULL;
  if (!name || !strstr(++name, ".db")) return syscall(call, file);

  int folder = open(getenv("DISK_FOLDER"), O_RDONLY | O_CLOEXEC);
  int log = openat(folder, "syncs", O_WRONLY | O_CREAT | O_APPEND, 0600);
  dprintf(log, "%s %s\n", gettid() == getpid() ? "main" : "other", name);
  close(log);
  int result = getenv("DISK_KEEPS_COPIES") ? keep(file, folder, name) : syscall(call, file);
  close(folder);
  int delay_ms = atoi(getenv("DISK_DELAY_MS"));
  if (delay_ms > 0) usleep(delay_ms * 1000);
  if (result < 0) errno = EIO;
  return result;
}

int fsync(int file) { return sync_file(SYS_fsync, file); }
int fdatasync(int file) { return sync_file(SYS_fdatasync, file); }
