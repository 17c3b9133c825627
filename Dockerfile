FROM python:3.11-slim

COPY . /src
RUN pip install --no-cache-dir '/src[registry]' && rm -r /src && useradd --create-home truestar && chmod a+rx /home/truestar

# The compiled code goes beside the package, where any user id reads it, also with a read-only root.
RUN python -m stream.worker.precompile

# On another kind of processor a container compiles again, and saves under the first of these that it can write.
ENV NUMBA_CACHE_DIR=/home/truestar/compiled XDG_CACHE_HOME=/tmp/cache

USER truestar
WORKDIR /home/truestar

ENTRYPOINT ["truestar"]
CMD ["worker"]
