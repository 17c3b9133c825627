FROM python:3.11-slim

COPY . /src
RUN pip install --no-cache-dir /src && rm -r /src && useradd --create-home truestar

USER truestar
WORKDIR /home/truestar

# Compile the engine and refinement now, so that a container does not. On another kind of processor it does, once.
ENV NUMBA_CACHE_DIR=/home/truestar/compiled
RUN python -c "import truestar, truestar.marketplace as shop, stream.warmup as warmup; \
warmup.compile_kernels(); truestar.replay(shop.generate().log)"

ENTRYPOINT ["truestar"]
CMD ["worker"]
