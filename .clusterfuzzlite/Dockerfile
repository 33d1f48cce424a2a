FROM gcr.io/oss-fuzz-base/base-builder
COPY . $SRC/tagheap
COPY .clusterfuzzlite/build.sh $SRC/
WORKDIR $SRC/tagheap
