# make [all | test | julia | bindings | install | uninstall | dist] [PREFIX=...] [DESTDIR=...] [FEATURES=openblas]

PREFIX ?= /usr/local
LIBDIR ?= lib
CARGO ?= cargo
PYTHON ?= python3
JULIA ?= julia
CARGO_TARGET_DIR ?= target

version := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
# The ABI only ever grows, so this number stays.
abi := 1
build := $(CARGO_TARGET_DIR)/release
cargo_flags := --release --locked $(if $(FEATURES),--features "$(FEATURES)")
prefix := $(if $(filter /%,$(firstword $(PREFIX))),,$(CURDIR)/)$(PREFIX)
root := $(DESTDIR)$(prefix)
# The package files find the libraries and the prefix from each other, unless LIBDIR is absolute.
ifeq ($(filter /%,$(firstword $(LIBDIR))),)
lib := $(root)/$(LIBDIR)
libdir := $${prefix}/$(LIBDIR)
to_prefix := $(shell echo '$(LIBDIR)' | sed 's|[^/][^/]*|..|g')
else
lib := $(DESTDIR)$(LIBDIR)
libdir := $(LIBDIR)
to_prefix := $(prefix)
endif
headers := dikin.h dikin.hpp dikin.f90
documents := README.md LICENSE-MIT LICENSE-APACHE
blas := $(if $(filter openblas,$(FEATURES)),-lopenblas)
exported = $(shell sed -n 's/^function \([a-z0-9_]*\).*/\1/p' include/abi.txt)

# Cargo's own shared library has no soname, so that programs can run against it where it lies.
# The installed one is linked from the static library.
ifeq ($(shell uname -s),Darwin)
link_name := libdikin.dylib
soname := libdikin.$(abi).dylib
real_name := libdikin.$(abi).$(version).dylib
system_libraries := $(strip $(blas) -lm)
link_flags = -dynamiclib -install_name @rpath/$(soname) -Wl,-dead_strip \
	$(exported:%=-Wl,-u,_%) '-Wl,-exported_symbol,_dikin_*'
else
link_name := libdikin.so
soname := libdikin.so.$(abi)
real_name := libdikin.so.$(abi).$(version)
system_libraries := $(strip $(blas) -lpthread -lm $(if $(filter Linux,$(shell uname -s)),-ldl))
link_flags = -shared -Wl,-soname,$(soname) -Wl,--gc-sections -Wl,--strip-debug -Wl,-z,relro,-z,now \
	$(exported:%=-Wl,-u,%) -Wl,--version-script=packaging/exports.map
endif

fill = sed -e 's|@PREFIX@|$(prefix)|' -e 's|@LIBDIR@|$(libdir)|' -e 's|@VERSION@|$(version)|' \
	-e 's|@SONAME@|$(soname)|' -e 's|@SYSTEM_LIBRARIES@|$(system_libraries)|' \
	-e 's|@TO_PREFIX@|$(to_prefix)|'

.PHONY: all test julia bindings check-bindings install uninstall dist

all:
	$(CARGO) build $(cargo_flags)

test:
	$(CARGO) test $(cargo_flags)

# From a checkout to a solved problem. The package finds the library where cargo has put it.
julia: all
	$(JULIA) --project=bindings/julia examples/stability.jl

# Refreshes include/ and the raw calls of Julia and Python after a change in src/ffi or in the options.
bindings: all
	$(PYTHON) bindings/generate "$(build)"

check-bindings: all
	$(PYTHON) bindings/generate "$(build)" --check

# `sudo make install` often has no cargo, and then takes what `make` has built.
install: $(if $(shell command -v $(CARGO)),all)
	install -d "$(root)/bin" "$(root)/include" "$(root)/share/doc/dikin" "$(lib)/pkgconfig" "$(lib)/cmake/Dikin"
	@echo "linking $(real_name)"
	@$(CC) $(LDFLAGS) $(link_flags) -o "$(build)/$(real_name)" "$(build)/libdikin.a" $(system_libraries)
	install -m 755 "$(build)/dikin" "$(root)/bin"
	install -m 755 "$(build)/$(real_name)" "$(lib)"
	rm -f "$(build)/$(real_name)"
	ln -sf $(real_name) "$(lib)/$(soname)"
	ln -sf $(soname) "$(lib)/$(link_name)"
	install -m 644 "$(build)/libdikin.a" "$(lib)"
	install -m 644 $(headers:%=include/%) "$(root)/include"
	install -m 644 $(wildcard $(documents)) "$(root)/share/doc/dikin"
	$(fill) -e '/^[a-z]*=/s/ /\\ /g' packaging/dikin.pc.in > "$(lib)/pkgconfig/dikin.pc"
	$(fill) packaging/DikinConfig.cmake.in > "$(lib)/cmake/Dikin/DikinConfig.cmake"
	$(fill) packaging/DikinConfigVersion.cmake.in > "$(lib)/cmake/Dikin/DikinConfigVersion.cmake"
	chmod 644 "$(lib)/pkgconfig/dikin.pc" "$(lib)"/cmake/Dikin/*

uninstall:
	rm -f "$(root)/bin/dikin" $(headers:%="$(root)/include/%") "$(lib)/pkgconfig/dikin.pc"
	rm -f "$(lib)/libdikin.a" "$(lib)/$(link_name)" "$(lib)/$(soname)" "$(lib)/$(real_name)"
	rm -rf "$(lib)/cmake/Dikin" "$(root)/share/doc/dikin"

# The sources of the last commit.
dist:
	git archive --prefix=dikin-$(version)/ -o "$(or $(ARCHIVE),dikin-$(version).tar.gz)" HEAD
