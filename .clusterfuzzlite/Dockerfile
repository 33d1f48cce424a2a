# The tag of the actions' own images, in which the fuzzers must find their C library.
FROM gcr.io/oss-fuzz-base/base-builder:v1
RUN apt-get update && apt-get install -y zlib1g-dev liblzma-dev libzstd-dev
COPY . $SRC/tagheap
COPY .clusterfuzzlite/build.sh $SRC/
WORKDIR $SRC/tagheap
