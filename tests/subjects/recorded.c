/* A program whose heap calls are known: 1,000,000 bytes at the peak, besides what the C library takes. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <malloc.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static void *churn(void *block) {
  for (size_t step = 0; step < 50000; ++step) free(malloc(64)), block = realloc(block, 1 + step % 300);
  return block;
}

/* The first free and the first realloc come while the loader holds an error. */
static int after_a_failed(const char *call) {
  if (strcmp(call, "dlsym") == 0 ? dlsym(RTLD_DEFAULT, "no_such_thing") : dlopen("no_such_thing", RTLD_NOW))
    return 1;
  free(malloc(10));
  const char *error = dlerror();
  free(realloc(calloc(1, 10), 100)), free(memalign(64, 10));
  return error == NULL || puts(error) < 0 || dlerror() != NULL;
}

static int workers_ended_by(int signal) {
  for (int worker = 0; worker < 10; ++worker) {
    if (fork() == 0) exit(malloc(1000000) == NULL || raise(signal));
    wait(NULL);
  }
  return 0;
}

int main(int argc, char **argv) {
  pthread_t threads[4];
  void *block = NULL;
  if (argc > 1 && strcmp(argv[1], "crash") == 0 && malloc(777777)) abort();
  if (argc > 1 && strncmp(argv[1], "dl", 2) == 0) return after_a_failed(argv[1]);
  if (argc > 2) return workers_ended_by(atoi(argv[2]));
  for (int index = 0; index < 4; ++index) pthread_create(&threads[index], NULL, churn, NULL);
  for (int index = 0; index < 4; ++index) pthread_join(threads[index], &block), free(block);
  if (posix_memalign(&block, 4096, 12345) != 0) return 1;
  for (int child = 0; child < 3; ++child) {
    if (fork() == 0) free(block), _exit(calloc(1000, 1000 - 13) == NULL);
    wait(NULL);
  }
  free(aligned_alloc(64, 128));
  puts("out");
  fputs("err\n", stderr);
  return 7;
}
