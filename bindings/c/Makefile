# make install PREFIX=$HOME/.local [FEATURES=mpi]

PREFIX ?= /usr/local
PROFILE ?= release
FEATURES ?=
CARGO ?= cargo
CARGO_TARGET_DIR ?= ../target

built := $(CARGO_TARGET_DIR)/$(patsubst dev,debug,$(PROFILE))
prefix := $(abspath $(PREFIX))
root := $(DESTDIR)$(prefix)
shared := libmgrid.$(if $(filter Darwin,$(shell uname)),dylib,so)
version := $(shell sed -n 's/^version = "\(.*\)"/\1/p' ../Cargo.toml)

.PHONY: build install header

# rustc lists the system libraries that the static library needs, which pkg-config must pass on.
build:
	$(CARGO) rustc --lib --profile $(PROFILE) --features "$(FEATURES)" --target-dir "$(CARGO_TARGET_DIR)" \
		-- --print native-static-libs="$(abspath $(built))/mgrid-native-libs-$(FEATURES)"

install: build
	install -d "$(root)/include" "$(root)/lib/pkgconfig"
	install -m 644 include/mgrid.h fortran/mgrid.f90 "$(root)/include"
	install -m 644 "$(built)/libmgrid.a" "$(root)/lib"
	install -m 755 "$(built)/$(shared)" "$(root)/lib"
	sed -e 's|@prefix@|$(prefix)|' -e 's|@version@|$(version)|' \
		-e "s|@native@|$$(cat "$(built)/mgrid-native-libs-$(FEATURES)")|" mgrid.pc.in >"$(root)/lib/pkgconfig/mgrid.pc"

header:
	$(CARGO) run --quiet --package mgrid-header --target-dir "$(CARGO_TARGET_DIR)" >include/mgrid.h.new
	mv include/mgrid.h.new include/mgrid.h
