/* A program whose heap calls are known: 1,000,000 bytes at the peak, besides what the C library takes. */
#define _GNU_SOURCE
#include <malloc.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static void *churn(void *block) {
  for (size_t step = 0; step < 50000; ++step) free(malloc(64)), block = realloc(block, 1 + step % 300);
  return block;
}

int main(int argc, char **argv) {
  pthread_t threads[4];
  void *block = NULL;
  if (argc > 1 && strcmp(argv[1], "crash") == 0 && malloc(777777)) abort();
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
