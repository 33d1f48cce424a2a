/* QEMU's mps2-an385 board. */
MEMORY {
  FLASH : ORIGIN = 0, LENGTH = 64K
  RAM : ORIGIN = 0x20000000, LENGTH = 64K
}
SECTIONS {
  .text : { LONG(ORIGIN(RAM) + LENGTH(RAM)) KEEP(*(.vectors)) *(.text*) *(.rodata*) } > FLASH
  .bss (NOLOAD) : { *(.bss*) } > RAM
  /DISCARD/ : { *(.ARM.exidx*) }
}
