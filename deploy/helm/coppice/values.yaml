# The image that you built from the Dockerfile, and pushed.
image: ""
imagePullSecrets: []

brokers: "" # HOST:PORT,...
redis: "" # a URL, without the password

# One process for each shard, and one more to stand by.
replicas: 2

# Further flags of `processor run`, without their dashes. For example: {name: fraud, window: 7d, kafka-tls: true}
flags: {}

# The name of a Secret, which is mounted at /etc/coppice, and those of its keys that are passwords or
# tokens. Each is named as its flag is, such as kafka-password for --kafka-password-file. A
# certificate in it is used by a flag: {kafka-ca: /etc/coppice/ca.pem}
secret: ""
secretKeys: [http-token]

resources: {}
storage:
  size: 10Gi
  className: ""
