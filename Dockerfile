# One image for the coordinator and for every source. The command chooses which it is.
FROM python:3.11-slim AS build
WORKDIR /src
COPY pyproject.toml README.md LICENSE ./
COPY requirements/runtime.txt requirements/
COPY service service
COPY sources sources
RUN python -m venv --without-pip /opt/flexsky \
    && pip --python /opt/flexsky install --no-cache-dir \
        -c requirements/runtime.txt ".[postgres,redis]"

FROM python:3.11-slim
COPY --from=build /opt/flexsky /opt/flexsky
ENV PATH="/opt/flexsky/bin:$PATH"
# A number, so that Kubernetes can verify runAsNonRoot.
USER 10001:10001
WORKDIR /data
EXPOSE 8000
ENTRYPOINT ["flexsky"]
CMD ["--help"]
