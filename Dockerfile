FROM python:3.12-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY service service
COPY examples examples
RUN python -m venv /opt/overhaul && /opt/overhaul/bin/pip install --no-cache-dir -c constraints.txt .

FROM python:3.12-slim
RUN useradd --uid 10001 --create-home overhaul && install -d -o overhaul /data
COPY --from=build /opt/overhaul /opt/overhaul
ENV PATH=/opt/overhaul/bin:$PATH \
    OVERHAUL_HOST=0.0.0.0 \
    OVERHAUL_DATA_DIR=/data \
    NUMBA_CACHE_DIR=/data/numba
USER 10001
WORKDIR /data
EXPOSE 8000
CMD ["overhaul", "serve"]
