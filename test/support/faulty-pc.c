// Makes a PC's disk, name server and clock misbehave for the programs that it is preloaded into.
// A fault holds for as long as $FAULTY_PC/faults has a file of its name, which has a number in it:
//
//   hang        no call on a path below $FAULTY_PC/runs returns
//   hang-data   no write to a run file returns
//   errno       writes there, and new files, fail with this
//   sync-errno  the next sync of a run file fails with this, and removes the fault
//   kill-at     a process kills its group at this many changes to the records
//   names-ms    a name that ends in .test takes so long to become 127.0.0.1
//   clock-s     the wall clock is off by this
#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/uio.h>
#include <unistd.h>

#define NEXT(name) ((__typeof__(name) *)dlsym(RTLD_NEXT, #name))
enum { PATH_BYTES = 1024 };
typedef enum { LOOKS, CHANGES, SYNCS } Use;

static long fault(const char *name, int is_once) {
  char path[PATH_BYTES], text[24] = "";
  int before = errno;
  snprintf(path, sizeof path, "%s/faults/%s", getenv("FAULTY_PC"), name);
  long file = syscall(SYS_openat, AT_FDCWD, path, O_RDONLY);
  if (file >= 0) {
    syscall(SYS_read, file, text, sizeof text - 1);
    syscall(SYS_close, file);
    if (is_once) syscall(SYS_unlinkat, AT_FDCWD, path, 0);
  }
  errno = before;
  return atol(text);
}

// Returns whether the call is to fail, with errno set.
static int fails_on_path(const char *path, Use use) {
  static long changes;
  char runs[PATH_BYTES];
  int length = snprintf(runs, sizeof runs, "%s/runs", getenv("FAULTY_PC"));
  if (strncmp(path, runs, length) != 0) return 0;
  int is_data = strstr(path, ".rob") || strstr(path, ".data");
  while (fault("hang", 0) || (is_data && use != LOOKS && fault("hang-data", 0))) usleep(10000);
  int is_record = strstr(path, "/runs.") || strstr(path, "/run.json");
  if (is_record && use != LOOKS && ++changes == fault("kill-at", 0)) kill(0, SIGKILL);
  long code = use == CHANGES ? fault("errno", 0) : use == SYNCS && is_data ? fault("sync-errno", 1) : 0;
  if (code) errno = code;
  return code != 0;
}

static int fails_on_file(int file, Use use) {
  char link[32], path[PATH_BYTES] = "";
  snprintf(link, sizeof link, "/proc/self/fd/%d", file);
  return readlink(link, path, sizeof path - 1) > 0 && fails_on_path(path, use);
}

int open64(const char *path, int flags, ...) {
  va_list more;
  va_start(more, flags);
  mode_t mode = flags & O_CREAT ? va_arg(more, mode_t) : 0;
  va_end(more);
  return fails_on_path(path, flags & O_CREAT ? CHANGES : LOOKS) ? -1 : NEXT(open64)(path, flags, mode);
}

int access(const char *path, int mode) { return fails_on_path(path, LOOKS) ? -1 : NEXT(access)(path, mode); }
int rename(const char *from, const char *to) { return fails_on_path(to, CHANGES) ? -1 : NEXT(rename)(from, to); }
int fsync(int file) { return fails_on_file(file, SYNCS) ? -1 : NEXT(fsync)(file); }
int fdatasync(int file) { return fails_on_file(file, SYNCS) ? -1 : NEXT(fdatasync)(file); }

ssize_t write(int file, const void *bytes, size_t size) {
  return fails_on_file(file, CHANGES) ? -1 : syscall(SYS_write, file, bytes, size);
}

ssize_t pwrite64(int file, const void *bytes, size_t size, off64_t at) {
  return fails_on_file(file, CHANGES) ? -1 : syscall(SYS_pwrite64, file, bytes, size, at);
}

ssize_t pwritev64(int file, const struct iovec *pieces, int count, off64_t at) {
  return fails_on_file(file, CHANGES) ? -1 : syscall(SYS_pwritev, file, pieces, count, at, 0);
}

// Some releases of libuv look this one up by its name.
__asm__(".globl pwritev\n.set pwritev, pwritev64");

int getaddrinfo(const char *name, const char *service, const struct addrinfo *hints, struct addrinfo **found) {
  if (!name || !strstr(name, ".test")) return NEXT(getaddrinfo)(name, service, hints, found);
  for (long waited_ms = 0; waited_ms < fault("names-ms", 0); waited_ms += 10) usleep(10000);
  return NEXT(getaddrinfo)("127.0.0.1", service, hints, found);
}

int gettimeofday(struct timeval *restrict time, void *restrict zone) {
  long result = syscall(SYS_gettimeofday, time, zone);
  time->tv_sec += fault("clock-s", 0);
  return result;
}
