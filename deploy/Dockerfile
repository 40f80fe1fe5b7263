# From the repository's root: docker build -f deploy/Dockerfile -t groundroll .

# The full image has the compiler that a dependency without a wheel for this processor needs.
FROM python:3.11 AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/groundroll && /opt/groundroll/bin/pip install --no-cache-dir -c constraints.txt .

FROM python:3.11-slim
COPY --from=build /opt/groundroll /opt/groundroll
RUN useradd --uid 10001 --create-home groundroll && install -d -o groundroll /data
USER 10001
ENV PATH=/opt/groundroll/bin:$PATH NUMBA_CACHE_DIR=/home/groundroll/.cache/numba PYTHONUNBUFFERED=1
# Proves the install, and leaves the compiled kernels in the image.
RUN groundroll demo --fast --out /tmp/demo && rm -r /tmp/demo
WORKDIR /data
VOLUME /data
EXPOSE 8642
ENTRYPOINT ["groundroll"]
CMD ["--help"]
