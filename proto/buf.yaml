version: v1
lint:
  use: [DEFAULT, COMMENT_FIELD, COMMENT_MESSAGE, COMMENT_ENUM]
breaking:
  use: [FILE]
