ARG GO_IMAGE=golang:1.26
ARG RUNTIME_IMAGE=gcr.io/distroless/static-debian12:nonroot

FROM ${GO_IMAGE} AS source
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .

# The integration suite, for the test profile of docker-compose.yml.
FROM source AS test
CMD ["go", "test", "-count=1", "./integration/..."]

FROM source AS build
RUN CGO_ENABLED=0 go build -trimpath -o /out/ ./cmd/processor ./cmd/producer && mkdir /state

FROM ${RUNTIME_IMAGE} AS runtime
COPY --from=build /out/ /usr/local/bin/
# A new volume takes its owner from the folder that it is mounted on.
COPY --from=build --chown=65532:65532 /state /var/lib/coppice
USER 65532:65532
ENV COPPICE_STATE_DIR=/var/lib/coppice
EXPOSE 8080
CMD ["processor", "run"]
